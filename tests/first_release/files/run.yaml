mission: guide
floor: {width: 7, depth: 5}
places: {door: {x: 2, y: 3}, tools: {x: 5.5, y: 1.5}}
articles: {hammer: tools}
patrol: [door, tools]
customers: [{article: hammer}]
