# Counts the visitors in each room, with the node from head_count.py.
version: 1
parameters:
  rooms: [fossils, minerals]
tree:
  ForEach:
    items: "{rooms}"
    item: "{room}"
    do:
      - GoTo: "{room}"
      - CountHeads: {seconds: 2, count: "{heads}"}
      - Report: "{heads} in sight at the {room}."
