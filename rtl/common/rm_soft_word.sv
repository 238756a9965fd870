// Inner part. Splits a soft word into the bit that it favours and the magnitude of its soft value.
//
// Every word is valid, the most negative one and minus zero included. With a magnitude of 0,
// `favours_one` has no meaning.

`default_nettype none

module rm_soft_word #(
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0  // the bit, 0 or 1, that a positive word stands for
) (
    input wire [SOFT_BITS-1:0] word,  // the soft word
    input wire erased,  // 1: the magnitude is 0, whatever the word
    output logic favours_one,  // the hard decision
    output logic [SOFT_BITS-1:0] magnitude  // the cost of the other bit, unsigned
);
  // verilator lint_off GENUNNAMED
  if (SOFT_BITS < 1) rm_soft_word_needs_soft_bits_of_1_or_more u_error ();
  if (SOFT_FORMAT < 0 || SOFT_FORMAT > 2) rm_soft_word_needs_a_soft_format_of_0_to_2 u_error ();
  if (SOFT_BITS < 2 && !MID_RISE) rm_soft_word_needs_mid_rise_for_1_bit u_error ();

  localparam int FormatOffsetBinary = 1;
  localparam int FormatSignMagnitude = 2;
  localparam logic [SOFT_BITS-1:0] Half = 1 << (SOFT_BITS - 1);

  wire negative = word[SOFT_BITS-1] ^ (SOFT_FORMAT == FormatOffsetBinary);
  wire complemented = negative && SOFT_FORMAT != FormatSignMagnitude;
  wire [SOFT_BITS-1:0] low = (complemented ? ~word : word) & ~Half;

  wire [SOFT_BITS-1:0] level = MID_RISE ? SOFT_BITS'({low, 1'b1}) : low + SOFT_BITS'(complemented);

  assign favours_one = negative ^ POSITIVE;
  assign magnitude   = erased ? '0 : level;
endmodule

`default_nettype wire
