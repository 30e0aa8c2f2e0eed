"""The gallery, the lessons and the static site."""
