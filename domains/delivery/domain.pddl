; A truck drives over a map and carries one package at a time.
(define (domain delivery)
  (:requirements :typing)
  (:types cell package)
  (:predicates (truck-at ?c - cell) (at ?p - package ?c - cell) (in-truck ?p - package) (empty)
               (adjacent ?a ?b - cell))

  (:action drive
    :parameters (?here ?there - cell)
    :precondition (and (truck-at ?here) (adjacent ?here ?there))
    :effect (and (not (truck-at ?here)) (truck-at ?there)))

  (:action load
    :parameters (?p - package ?here - cell)
    :precondition (and (truck-at ?here) (at ?p ?here) (empty))
    :effect (and (not (at ?p ?here)) (not (empty)) (in-truck ?p)))

  (:action unload
    :parameters (?p - package ?here - cell)
    :precondition (and (truck-at ?here) (in-truck ?p))
    :effect (and (not (in-truck ?p)) (empty) (at ?p ?here))))
