; A robot carries balls between rooms, one in each hand. Names agree with the IPC 1998 domain, so
; its problems load too.
(define (domain gripper-strips)
  (:requirements :strips)
  (:predicates (room ?room) (ball ?ball) (gripper ?hand)
               (at-robby ?room) (at ?ball ?room) (free ?hand) (carry ?ball ?hand))

  (:action move
    :parameters (?here ?there)
    :precondition (and (at-robby ?here) (room ?there))
    :effect (and (not (at-robby ?here)) (at-robby ?there)))

  (:action pick
    :parameters (?ball ?here ?hand)
    :precondition (and (at-robby ?here) (at ?ball ?here) (free ?hand))
    :effect (and (not (at ?ball ?here)) (not (free ?hand)) (carry ?ball ?hand)))

  (:action drop
    :parameters (?ball ?here ?hand)
    :precondition (and (at-robby ?here) (carry ?ball ?hand))
    :effect (and (not (carry ?ball ?hand)) (at ?ball ?here) (free ?hand))))
