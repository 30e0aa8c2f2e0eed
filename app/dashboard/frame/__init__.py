"""The page around the viewer: header, sidebar, dialogs and the watch on the connection."""
