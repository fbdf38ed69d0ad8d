"""The console, the customer's screen and the HTTP API. The pages are in static/."""
