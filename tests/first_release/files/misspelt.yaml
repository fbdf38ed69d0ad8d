version: 1
body: {radios: 0.2}
