"""The demo that `cecm site` writes: the gallery, the lessons and a degree slider, with no server."""
