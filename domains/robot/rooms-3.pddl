(define (problem rooms-3)
  (:domain robot)
  (:objects r1 r2 r3 - room)
  (:init
    (at r2) (= (battery) 11) (= (capacity) 17) (dock r1)
    (corridor r1 r2) (= (length r1 r2) 5) (corridor r2 r1) (= (length r2 r1) 5)
    (corridor r1 r3) (= (length r1 r3) 2) (corridor r3 r1) (= (length r3 r1) 2))
  (:goal (and (swept r2) (swept r3))))
