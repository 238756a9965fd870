// From a QAM point to the cost of each label, LANES labels a clock. See docs/cores/demapper.md.
//
// Every word is valid, and an erased one counts as a sample of 0. The nearest point costs 0, as do
// all that tie with it. Costs saturate.

`default_nettype none

module rm_qam_lane_demapper #(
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
    parameter logic [(2 * AXIS_BITS << 2 * AXIS_BITS)-1:0] LEVELS = 64'habef98dc67235410,
    parameter int LANES = 8,  // the labels in a beat: a power of two, up to all of them
    parameter logic PIPELINED = 1'b1  // 1: two more clocks of latency, for a faster clock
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
    output logic [LANES*OUTPUT_BITS-1:0] m_axis_tdata,  // the labels' costs, from label 0 up
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (AXIS_BITS < 1) rm_qam_lane_demapper_needs_axis_bits_of_1_or_more u_error ();
  if (SOFT_BITS < 1) rm_qam_lane_demapper_needs_soft_bits_of_1_or_more u_error ();
  if (SPACING < 1) rm_qam_lane_demapper_needs_spacing_of_1_or_more u_error ();
  if (SHIFT < 0) rm_qam_lane_demapper_needs_shift_of_0_or_more u_error ();
  if (OUTPUT_BITS < 1) rm_qam_lane_demapper_needs_output_bits_of_1_or_more u_error ();
  if (LANES < 1) rm_qam_lane_demapper_needs_lanes_of_1_or_more u_error ();
  if ((LANES & (LANES - 1)) != 0) rm_qam_lane_demapper_needs_a_power_of_2_lanes u_error ();
  if (LANES > 1 << 2 * AXIS_BITS) rm_qam_lane_demapper_needs_lanes_up_to_its_labels u_error ();

  localparam int C = OUTPUT_BITS;
  localparam int LabelBits = 2 * AXIS_BITS;

  logic valid, last;
  logic [(2 * C << AXIS_BITS)-1:0] costs;
  logic [LabelBits-1:0] label_q;  // of lane 0
  wire [LANES*C-1:0] sums;

  wire advance = !m_axis_tvalid || m_axis_tready;
  wire ends_point = &(label_q | LabelBits'(LANES - 1));

  for (genvar lane = 0; lane < LANES; lane++) begin : g_lane
    logic [AXIS_BITS-1:0] on_i, on_q;
    wire [C-1:0] cost_i, cost_q;
    wire [C:0] sum = {1'b0, cost_i} + {1'b0, cost_q};

    assign sums[lane*C+:C] = sum[C] ? '1 : sum[C-1:0];

    rm_pick #(
        .COUNT(1 << LabelBits),
        .WIDTH(LabelBits),
        .INDEX_BITS(LabelBits)
    ) u_levels (
        .entries(LEVELS),
        .index  (label_q & ~(LabelBits'(LANES - 1)) | LabelBits'(lane)),
        .entry  ({on_q, on_i})
    );

    rm_pick #(
        .COUNT(2 << AXIS_BITS),
        .WIDTH(C),
        .INDEX_BITS(AXIS_BITS + 1)
    ) u_cost_i (
        .entries(costs),
        .index  ({1'b0, on_i}),
        .entry  (cost_i)
    );

    rm_pick #(
        .COUNT(2 << AXIS_BITS),
        .WIDTH(C),
        .INDEX_BITS(AXIS_BITS + 1)
    ) u_cost_q (
        .entries(costs),
        .index  ({1'b1, on_q}),
        .entry  (cost_q)
    );
  end

  assign s_axis_tready = !valid || (advance && ends_point);

  rm_level_costs #(
      .AXIS_BITS(AXIS_BITS),
      .SOFT_BITS(SOFT_BITS),
      .SOFT_FORMAT(SOFT_FORMAT),
      .MID_RISE(MID_RISE),
      .POSITIVE(POSITIVE),
      .SPACING(SPACING),
      .SHIFT(SHIFT),
      .COST_BITS(C),
      .PIPELINED(PIPELINED)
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

  always_ff @(posedge clk) begin
    if (advance) begin
      m_axis_tvalid <= valid;
      m_axis_tdata  <= sums;
      m_axis_tlast  <= last && ends_point;
      if (valid) label_q <= label_q + LabelBits'(LANES);
    end
    if (rst) begin
      m_axis_tvalid <= 1'b0;
      label_q <= '0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(2 * SOFT_BITS + 3) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(LANES * OUTPUT_BITS + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
