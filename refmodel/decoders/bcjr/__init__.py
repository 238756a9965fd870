"""Max-Log-MAP, Log-MAP and turbo decoding. See docs/background/arithmetic.md."""
