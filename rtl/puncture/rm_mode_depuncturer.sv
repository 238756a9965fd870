// Spreads packed soft words over the outputs that a frame's mode sends, and erases the others. A beat
// out has one or two trellis steps. See docs/cores/modes.md.
//
// Any tkeep is valid, and a beat may be empty. If a frame ends within a step, the rest of that step
// is erased. A frame without any word gives one erased step. The table is not checked.

`default_nettype none

module rm_mode_depuncturer #(
    parameter int N = 2,  // the words in an output beat, from 1
    parameter int STEPS = 1,  // the steps that they make up, from 1 to 2
    parameter int LANES = 2,  // the words in an input beat, and the most in a row; from 1 to 15
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 1
    parameter int SIDE_BITS = 1,  // the width of s_axis_side, from 1
    parameter int MODE_BITS = 1,  // there are 2^MODE_BITS modes; from 1
    parameter int PHASE_BITS = 1,  // each has room for 2^PHASE_BITS rows; from 1
    // By [mode][output beat]: {1 for the pattern's last row, the number of words sent, each output's
    // place among them}. Each number has 4 bits, and the place of a deleted output is 15.
    parameter logic [((4 * N + 5) << (MODE_BITS + PHASE_BITS))-1:0] ROWS = {4{13'h1210}}
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [LANES*SOFT_BITS-1:0] s_axis_tdata,  // the words as sent, the first lowest
    input wire [LANES-1:0] s_axis_tkeep,  // a 1 for each lane that holds a word
    input wire [LANES-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    input wire [MODE_BITS-1:0] s_axis_mode,  // the frame's mode, read on its first beat
    input wire [SIDE_BITS-1:0] s_axis_side,  // any bits that are to stay with these words
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [N*SOFT_BITS-1:0] m_axis_tdata,  // its words, the first step's output 0 lowest
    output logic [N-1:0] m_axis_tkeep,  // all 1, but for a second step past the frame's end
    output logic [N-1:0] m_axis_tuser,  // a 1 for each deleted or erased word
    output logic m_axis_tlast,  // it is the last of its frame
    output logic [SIDE_BITS-1:0] m_axis_side  // those that came with its first word
);
  // verilator lint_off GENUNNAMED
  if (N < 1) rm_mode_depuncturer_needs_n_of_1_or_more u_error ();
  if (STEPS < 1 || STEPS > 2) rm_mode_depuncturer_needs_steps_of_1_to_2 u_error ();
  if (LANES < 1 || LANES > 15) rm_mode_depuncturer_needs_lanes_of_1_to_15 u_error ();
  if (SOFT_BITS < 1) rm_mode_depuncturer_needs_soft_bits_of_1_or_more u_error ();
  if (SIDE_BITS < 1) rm_mode_depuncturer_needs_side_bits_of_1_or_more u_error ();
  if (MODE_BITS < 1) rm_mode_depuncturer_needs_mode_bits_of_1_or_more u_error ();
  if (PHASE_BITS < 1) rm_mode_depuncturer_needs_phase_bits_of_1_or_more u_error ();

  logic [4*N-1:0] places;
  logic [3:0] sent;
  logic step, unused_last, first_q;

  wire accept = s_axis_tvalid && s_axis_tready;

  always_ff @(posedge clk) begin
    if (accept) first_q <= s_axis_tlast;
    if (rst) first_q <= 1'b1;
  end

  rm_mode_pattern #(
      .MODE_BITS(MODE_BITS),
      .PHASE_BITS(PHASE_BITS),
      .WIDTH(4 * N + 4),
      .ROWS(ROWS)
  ) u_pattern (
      .clk,
      .start(rst || (accept && first_q)),
      .mode (rst ? '0 : s_axis_mode),
      .step,
      .row  ({sent, places})
  );

  rm_symbol_spreader #(
      .N(N),
      .STEPS(STEPS),
      .LANES(LANES),
      .SOFT_BITS(SOFT_BITS),
      .SIDE_BITS(SIDE_BITS),
      .PLACE_BITS(4)
  ) u_spreader (
      .needed(sent),
      .last  (unused_last),
      .*
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(LANES * SOFT_BITS + 2 * LANES + MODE_BITS + SIDE_BITS + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready,
      {s_axis_tdata, s_axis_tkeep, s_axis_tuser, s_axis_tlast, s_axis_mode, s_axis_side});
  rm_stream_rules #(N * SOFT_BITS + 2 * N + SIDE_BITS + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready,
      {m_axis_tdata, m_axis_tkeep, m_axis_tuser, m_axis_tlast, m_axis_side});
`endif
endmodule

`default_nettype wire
