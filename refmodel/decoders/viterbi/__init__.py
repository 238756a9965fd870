"""The Viterbi decoder. docs/background/arithmetic.md defines every bit of it."""
