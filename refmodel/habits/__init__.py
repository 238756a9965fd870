"""One record for each habit of a decoder, and for each convention of its wiring and its words."""
