// Sends the outputs of an encoder that a frame's mode asks for, in the mode's order, LANES to a
// beat. See docs/cores/modes.md.
//
// Any input is valid. The table is not checked.

`default_nettype none

module rm_mode_puncturer #(
    parameter int N = 2,  // the encoder's outputs, from 1
    parameter int LANES = 2,  // the bits in an output beat, and the most in a step; from 1 to 15
    parameter int MODE_BITS = 1,  // there are 2^MODE_BITS modes; from 1
    parameter int PHASE_BITS = 1,  // each has room for 2^PHASE_BITS steps; from 1
    // By [mode][step]: {1 for the pattern's last step, the number of bits sent, each output's place
    // among them}. Each number has 4 bits, and the place of a deleted output is 15.
    parameter logic [((4 * N + 5) << (MODE_BITS + PHASE_BITS))-1:0] ROWS = {4{13'h1210}}
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N-1:0] s_axis_tdata,  // a step's bits, output 0 lowest
    input wire s_axis_tlast,  // it is the last of its frame
    input wire [MODE_BITS-1:0] s_axis_mode,  // the frame's mode, read on its first beat
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [LANES-1:0] m_axis_tdata,  // the bits that are sent, the first lowest
    output logic [LANES-1:0] m_axis_tkeep,  // a 1 for each lane in use; all, until the last beat
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (N < 1) rm_mode_puncturer_needs_n_of_1_or_more u_error ();
  if (LANES < 1 || LANES > 15) rm_mode_puncturer_needs_lanes_of_1_to_15 u_error ();
  if (MODE_BITS < 1) rm_mode_puncturer_needs_mode_bits_of_1_or_more u_error ();
  if (PHASE_BITS < 1) rm_mode_puncturer_needs_phase_bits_of_1_or_more u_error ();

  // A step waits here for a clock, in which a new frame's first row is looked up.
  logic first_q, held_q, last_q, packer_ready;
  logic [N-1:0] bits_q;
  logic [4*N-1:0] places;
  logic [3:0] sent;

  function automatic logic [LANES-1:0] in_order(logic [N-1:0] bits, logic [4*N-1:0] order);
    in_order = '0;
    for (int lane = 0; lane < LANES; lane++) begin
      for (int j = 0; j < N; j++) if (order[4*j+:4] == 4'(lane)) in_order[lane] = bits[j];
    end
  endfunction

  wire accept = s_axis_tvalid && s_axis_tready;

  assign s_axis_tready = !held_q || packer_ready;

  always_ff @(posedge clk) begin
    if (s_axis_tready) {held_q, last_q, bits_q} <= {s_axis_tvalid, s_axis_tlast, s_axis_tdata};
    if (accept) first_q <= s_axis_tlast;
    if (rst) {first_q, held_q} <= 2'b10;
  end

  rm_mode_pattern #(
      .MODE_BITS(MODE_BITS),
      .PHASE_BITS(PHASE_BITS),
      .WIDTH(4 * N + 4),
      .ROWS(ROWS)
  ) u_pattern (
      .clk,
      .start(accept && first_q),
      .mode (s_axis_mode),
      .step (held_q && packer_ready),
      .row  ({sent, places})
  );

  rm_symbol_packer #(
      .N(LANES)
  ) u_packer (
      .in_valid(held_q),
      .in_ready(packer_ready),
      .in_symbols(in_order(bits_q, places)),
      .in_keep(~({LANES{1'b1}} << sent)),
      .in_last(last_q),
      .*
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(N + MODE_BITS + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast, s_axis_mode});
  rm_stream_rules #(2 * LANES + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tkeep, m_axis_tlast});
`endif
endmodule

`default_nettype wire
