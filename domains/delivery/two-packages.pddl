; a b c     The truck is on b, the packages are on c and e, and the depot is d.
; d e f
(define (problem two-packages)
  (:domain delivery)
  (:objects a b c d e f - cell p1 p2 - package)
  (:init (truck-at b) (empty) (at p1 c) (at p2 e)
         (adjacent a b) (adjacent b a) (adjacent b c) (adjacent c b)
         (adjacent d e) (adjacent e d) (adjacent e f) (adjacent f e)
         (adjacent a d) (adjacent d a) (adjacent b e) (adjacent e b)
         (adjacent c f) (adjacent f c))
  (:goal (and (at p1 d) (at p2 d))))
