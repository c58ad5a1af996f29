; An agent walks over a map and collects the rewards that lie on its cells.
(define (domain rewards)
  (:requirements :typing :negative-preconditions :universal-preconditions)
  (:types cell)
  (:predicates (at ?c - cell) (reward ?c - cell) (adjacent ?a ?b - cell))

  (:action move
    :parameters (?here ?there - cell)
    :precondition (and (at ?here) (adjacent ?here ?there))
    :effect (and (not (at ?here)) (at ?there)))

  (:action collect
    :parameters (?here - cell)
    :precondition (and (at ?here) (reward ?here))
    :effect (not (reward ?here))))
