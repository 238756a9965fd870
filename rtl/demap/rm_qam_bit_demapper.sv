// From a QAM point to the LLRs of its bits, one point a clock. See docs/cores/demapper.md.
//
// Every word is valid, and an erased one counts as a sample of 0. An LLR is positive for a 0 bit,
// is 0 in a tie, and saturates symmetrically.

`default_nettype none

module rm_qam_bit_demapper #(
    parameter int AXIS_BITS = 2,  // bits on each axis, from 1 (QPSK)
    parameter int SOFT_BITS = 6,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    // Half the distance between levels, in sixteenths of a soft unit; from 1.
    parameter int SPACING = 80,
    parameter int SHIFT = 0,  // the low bits of a cost that are rounded away, from 0
    parameter int OUTPUT_BITS = 7,  // the width that a soft output saturates to, from 2
    // For each output lane, 1 if its bit lies on Q and 0 if on I.
    parameter logic [2*AXIS_BITS-1:0] ON_Q = 4'b0101,
    // For each output lane, a 1 for each level at which its bit is 1.
    parameter logic [(2 * AXIS_BITS << AXIS_BITS)-1:0] ONES = 16'b0110_0110_1100_1100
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
    // An LLR for each bit, in two's complement, the first bit lowest.
    output logic [2*AXIS_BITS*OUTPUT_BITS-1:0] m_axis_tdata,
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (AXIS_BITS < 1) rm_qam_bit_demapper_needs_axis_bits_of_1_or_more u_error ();
  if (SOFT_BITS < 1) rm_qam_bit_demapper_needs_soft_bits_of_1_or_more u_error ();
  if (SPACING < 1) rm_qam_bit_demapper_needs_spacing_of_1_or_more u_error ();
  if (SHIFT < 0) rm_qam_bit_demapper_needs_shift_of_0_or_more u_error ();
  if (OUTPUT_BITS < 2) rm_qam_bit_demapper_needs_output_bits_of_2_or_more u_error ();

  localparam int Levels = 1 << AXIS_BITS;
  // One of the two costs of a bit is 0, so saturating the levels saturates the LLR.
  localparam int C = OUTPUT_BITS - 1;

  logic valid, last;
  logic [2*Levels*C-1:0] costs;

  assign s_axis_tready = !m_axis_tvalid || m_axis_tready;

  rm_level_costs #(
      .AXIS_BITS(AXIS_BITS),
      .SOFT_BITS(SOFT_BITS),
      .SOFT_FORMAT(SOFT_FORMAT),
      .MID_RISE(MID_RISE),
      .POSITIVE(POSITIVE),
      .SPACING(SPACING),
      .SHIFT(SHIFT),
      .COST_BITS(C)
  ) u_level_costs (
      .clk,
      .rst,
      .advance(s_axis_tready),
      .in_valid(s_axis_tvalid),
      .in_last(s_axis_tlast),
      .words(s_axis_tdata),
      .erased(s_axis_tuser),
      .out_valid(valid),
      .out_last(last),
      .costs
  );

  function automatic logic [C-1:0] least(logic [Levels*C-1:0] axis, logic [Levels-1:0] among);
    least = '1;
    for (int level = 0; level < Levels; level++) begin
      if (among[level] && axis[level*C+:C] < least) least = axis[level*C+:C];
    end
  endfunction

  for (genvar lane = 0; lane < 2 * AXIS_BITS; lane++) begin : g_bit
    localparam logic [Levels-1:0] Ones = ONES[lane*Levels+:Levels];
    wire [Levels*C-1:0] axis = ON_Q[lane] ? costs[Levels*C+:Levels*C] : costs[0+:Levels*C];

    always_ff @(posedge clk) begin
      if (s_axis_tready) begin
        m_axis_tdata[lane*OUTPUT_BITS+:OUTPUT_BITS] <= {1'b0, least(axis, Ones)} -
            {1'b0, least(axis, ~Ones)};
      end
    end
  end

  always_ff @(posedge clk) begin
    if (s_axis_tready) {m_axis_tvalid, m_axis_tlast} <= {valid, last};
    if (rst) m_axis_tvalid <= 1'b0;
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(2 * SOFT_BITS + 3) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(2 * AXIS_BITS * OUTPUT_BITS + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
