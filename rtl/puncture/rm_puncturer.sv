// Deletes symbols by a pattern, and packs the rest N to a beat. See docs/cores/puncturing.md.
//
// Any input is valid. A frame of which nothing is sent gives one beat, with a tkeep of 0.

`default_nettype none

module rm_puncturer #(
    parameter int N = 2,  // coded symbols a step, from 1
    parameter int SYMBOL_BITS = 1,  // the width of a symbol, from 1
    parameter int PERIOD = 3,  // the steps in the puncturing pattern, from 1
    // Bit t*N+j is 1 if output j of step t is sent; not all 0.
    parameter logic [PERIOD*N-1:0] PATTERN = 6'b01_10_11
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N*SYMBOL_BITS-1:0] s_axis_tdata,  // a step's symbols, output 0 lowest
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [N*SYMBOL_BITS-1:0] m_axis_tdata,  // the symbols that are sent, the first lowest
    output logic [N-1:0] m_axis_tkeep,  // a 1 for each lane in use; all, until the last beat
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (N < 1) rm_puncturer_needs_n_of_1_or_more u_error ();
  if (SYMBOL_BITS < 1) rm_puncturer_needs_symbol_bits_of_1_or_more u_error ();
  if (PERIOD < 1) rm_puncturer_needs_period_of_1_or_more u_error ();
  if (PATTERN == 0) rm_puncturer_needs_a_pattern_that_sends_something u_error ();

  logic [N-1:0] sent;

  rm_puncture_pattern #(
      .N(N),
      .PERIOD(PERIOD),
      .PATTERN(PATTERN)
  ) u_pattern (
      .clk,
      .rst,
      .step(s_axis_tvalid && s_axis_tready),
      .last(s_axis_tlast),
      .sent
  );

  rm_symbol_packer #(
      .N(N),
      .WIDTH(SYMBOL_BITS)
  ) u_packer (
      .in_valid(s_axis_tvalid),
      .in_ready(s_axis_tready),
      .in_symbols(s_axis_tdata),
      .in_keep(sent),
      .in_last(s_axis_tlast),
      .*
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(N * SYMBOL_BITS + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(N * SYMBOL_BITS + N + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tkeep, m_axis_tlast});
`endif
endmodule

`default_nettype wire
