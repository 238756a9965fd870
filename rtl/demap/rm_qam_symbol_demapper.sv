// From a QAM point to the cost of each label, one label a clock. See docs/cores/demapper.md.
//
// Every word is valid, and an erased one counts as a sample of 0. The nearest point costs 0, as do
// all that tie with it. Costs saturate.

`default_nettype none

module rm_qam_symbol_demapper #(
    parameter int AXIS_BITS = 2,  // bits on each axis, from 1 (QPSK)
    parameter int SOFT_BITS = 6,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    // Half the distance between levels, in sixteenths of a soft unit; from 1.
    parameter int SPACING = 80,
    parameter int SHIFT = 0,  // the low bits of a cost that are rounded away, from 0
    parameter int OUTPUT_BITS = 7,  // the width that a cost saturates to, from 1
    // For each label, {its level on Q, its level on I}, counted from the highest.
    parameter logic [(2 * AXIS_BITS << 2 * AXIS_BITS)-1:0] LEVELS = 64'habef98dc67235410
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [2*SOFT_BITS-1:0] s_axis_tdata,  // {Q, I}
    input wire [1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [OUTPUT_BITS-1:0] m_axis_tdata,  // a label's cost, from label 0 up
    output logic m_axis_tlast  // it is the last of its frame
);
  rm_qam_lane_demapper #(
      .AXIS_BITS(AXIS_BITS),
      .SOFT_BITS(SOFT_BITS),
      .SOFT_FORMAT(SOFT_FORMAT),
      .MID_RISE(MID_RISE),
      .POSITIVE(POSITIVE),
      .SPACING(SPACING),
      .SHIFT(SHIFT),
      .OUTPUT_BITS(OUTPUT_BITS),
      .LEVELS(LEVELS),
      .LANES(1),
      .PIPELINED(1'b0)
  ) u_lanes (
      .*
  );
endmodule

`default_nettype wire
