; a b c     The agent is on a, and the rewards are on c and g.
; d # e
; f g h
(define (problem around-a-wall)
  (:domain rewards)
  (:objects a b c d e f g h - cell)
  (:init (at a) (reward c) (reward g)
         (adjacent a b) (adjacent b a) (adjacent b c) (adjacent c b)
         (adjacent a d) (adjacent d a) (adjacent c e) (adjacent e c)
         (adjacent d f) (adjacent f d) (adjacent e h) (adjacent h e)
         (adjacent f g) (adjacent g f) (adjacent g h) (adjacent h g))
  (:goal (forall (?c - cell) (not (reward ?c)))))
