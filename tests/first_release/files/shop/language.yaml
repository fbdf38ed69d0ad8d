# What the robot says. With 'language: de' all stock phrases are German; any other language must give them all.
version: 1
language: en
phrases: # only those to change
  goodbye: Goodbye, and enjoy your shopping!
translations: # of a mission's own words and of place names
  # Where may I take you?: Wohin darf ich Sie bringen?
  # garden: Garten
