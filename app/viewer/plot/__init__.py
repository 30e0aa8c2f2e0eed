"""One step of a run as a HoloViews figure. Pictures and animations are drawn from it."""
