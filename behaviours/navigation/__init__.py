"""Planning and control, in plain classes that know no tree."""
