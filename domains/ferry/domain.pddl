; A ferry with room for one car sails between any two places. The names are those that the field uses,
; so ferry.features also fits the Ferry problems of the IPC 2023 learning track.
(define (domain ferry)
  (:requirements :strips :typing :equality :negative-preconditions)
  (:types car location)
  (:predicates
    (at-ferry ?place - location)
    (empty-ferry)
    (at ?car - car ?place - location)
    (on ?car - car))

  (:action board
    :parameters (?car - car ?quay - location)
    :precondition (and (empty-ferry) (at-ferry ?quay) (at ?car ?quay))
    :effect (and (not (empty-ferry)) (not (at ?car ?quay)) (on ?car)))

  (:action sail
    :parameters (?here ?there - location)
    :precondition (and (at-ferry ?here) (not (= ?here ?there)))
    :effect (and (not (at-ferry ?here)) (at-ferry ?there)))

  (:action debark
    :parameters (?car - car ?quay - location)
    :precondition (and (at-ferry ?quay) (on ?car))
    :effect (and (not (on ?car)) (empty-ferry) (at ?car ?quay))))
