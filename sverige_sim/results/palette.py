"""The colours of every chart. The first six are Okabe and Ito's, which the colour-blind can tell apart."""

PALETTE = {
    "blue": "#0072b2",
    "red": "#d55e00",
    "green": "#009e73",
    "orange": "#e69f00",
    "pink": "#cc79a7",
    "sky": "#56b4e9",
    "indigo": "#332288",
    "brown": "#8a6d1b",
}
