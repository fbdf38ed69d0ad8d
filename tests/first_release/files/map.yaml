image: "map.pgm"
mode: trinary
resolution: 0.05
origin: [-2.650000, -3.600000, 0.000000]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
