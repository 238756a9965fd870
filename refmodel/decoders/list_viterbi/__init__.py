"""List Viterbi decoding. docs/background/arithmetic.md defines the order of the list."""
