// Spreads packed soft words over trellis steps, and flags the deleted ones as erased.
// See docs/cores/puncturing.md.
//
// Any tkeep is valid, and a beat may be empty. If a frame ends within a step, the rest of that step
// is erased. A frame without any word gives one erased step.

`default_nettype none

module rm_depuncturer #(
    parameter int N = 2,  // coded symbols a step, from 1
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 1
    parameter int PERIOD = 3,  // the steps in the puncturing pattern, from 1
    // Bit t*N+j is 1 if output j of step t is sent; not all 0.
    parameter logic [PERIOD*N-1:0] PATTERN = 6'b01_10_11
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N*SOFT_BITS-1:0] s_axis_tdata,  // the words as sent, the first lowest
    input wire [N-1:0] s_axis_tkeep,  // a 1 for each lane that holds a word
    input wire [N-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [N*SOFT_BITS-1:0] m_axis_tdata,  // a step's words, output 0 lowest
    output logic [N-1:0] m_axis_tuser,  // a 1 for each deleted or erased word
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (N < 1) rm_depuncturer_needs_n_of_1_or_more u_error ();
  if (SOFT_BITS < 1) rm_depuncturer_needs_soft_bits_of_1_or_more u_error ();
  if (PERIOD < 1) rm_depuncturer_needs_period_of_1_or_more u_error ();
  if (PATTERN == 0) rm_depuncturer_needs_a_pattern_that_sends_something u_error ();

  localparam int PlaceBits = $clog2(N + 1);
  localparam logic [PlaceBits-1:0] Deleted = '1;

  logic [N-1:0] sent, unused_keep;
  logic [N*PlaceBits-1:0] places;
  logic step, last, unused_side;

  function automatic logic [PlaceBits-1:0] sent_below(logic [N-1:0] flags, int limit);
    sent_below = '0;
    for (int j = 0; j < N; j++) sent_below = sent_below + PlaceBits'(flags[j] && j < limit);
  endfunction

  for (genvar j = 0; j < N; j++) begin : g_output
    assign places[j*PlaceBits+:PlaceBits] = sent[j] ? sent_below(sent, j) : Deleted;
  end

  rm_puncture_pattern #(
      .N(N),
      .PERIOD(PERIOD),
      .PATTERN(PATTERN)
  ) u_pattern (
      .clk,
      .rst,
      .step,
      .last,
      .sent
  );

  rm_symbol_spreader #(
      .N(N),
      .LANES(N),
      .SOFT_BITS(SOFT_BITS),
      .PLACE_BITS(PlaceBits)
  ) u_spreader (
      .s_axis_side(1'b0),
      .needed(sent_below(sent, N)),
      .m_axis_tkeep(unused_keep),
      .m_axis_side(unused_side),
      .*
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(N * SOFT_BITS + 2 * N + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready,
      {s_axis_tdata, s_axis_tkeep, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(N * SOFT_BITS + N + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tuser, m_axis_tlast});
`endif
endmodule

`default_nettype wire
