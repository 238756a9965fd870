"""The Verilog parameters whose number stands for one value of a design key."""

SOFT_FORMATS = ("twos-complement", "offset-binary", "sign-magnitude")
NORMALISATIONS = ("modulo", "subtract-minimum", "threshold")

# By parameter. A value's number is its place here.
ENCODINGS = {"SOFT_FORMAT": SOFT_FORMATS, "NORMALISATION": NORMALISATIONS}
