"""What each colour means, everywhere. The hues are Okabe and Ito's, which colour-blind readers can tell apart."""

PALETTES = {
    "light": {
        "point": "#0072b2",
        "leaving": "#d55e00",
        "known": "#00805e",
        "negative": "#b8488a",
        "selected": "#e69f00",
        "ink": "#1b2430",
        "muted": "#5d6877",
        "faint": "#a3adba",
        "rule": "#dfe4ea",
        "domain": "#f1f5f9",
        "paper": "#ffffff",
        "low": "#8d7cc2",
        "high": "#dcb048",
    },
    "dark": {
        "point": "#56b4e9",
        "leaving": "#ff8a3d",
        "known": "#35d0a0",
        "negative": "#e58fc0",
        "selected": "#f0e442",
        "ink": "#e8edf3",
        "muted": "#a2adbb",
        "faint": "#626e7e",
        "rule": "#323b47",
        "domain": "#212933",
        "paper": "#171c23",
        "low": "#6f5cb0",
        "high": "#a3812a",
    },
}
