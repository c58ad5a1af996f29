; Two cars wait at one quay, and a third where one of them is bound.
(define (problem three-cars)
  (:domain ferry)
  (:objects van taxi bus - car mainland island cape - location)
  (:init (empty-ferry) (at-ferry cape) (at van mainland) (at taxi mainland) (at bus island))
  (:goal (and (at van island) (at taxi cape) (at bus mainland))))
