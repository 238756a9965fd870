// Inner part. The add-compare-select of rm_path_metrics with modulo metrics, in 2^FOLD_BITS turns a
// step.
//
// The metrics lie in a RAM, a group of neighbouring states to a word. A turn reads one group, and
// finds half a group of the lower states and half a group of the upper ones. Steps must start at
// least 2^FOLD_BITS clocks apart, and at least half that plus 4, or they read stale metrics.
//
// TIE_HIGHER settles ties. Metrics that are half their range or more apart compare wrongly.

`default_nettype none

module rm_folded_metrics #(
    parameter int K = 7,  // the constraint length, from 3
    parameter int N = 2,  // coded bits a step, from 1
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    parameter int FOLD_BITS = 4,  // a step takes 2^FOLD_BITS turns; from 1 to K - 2
    parameter int SOFT_BITS = 4,  // the width of a magnitude, from 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic KNOWN_START = 1'b1,  // 1: only paths from state 0 count; 0: any may win
    // Each state's metric at a frame's start, state 0 lowest.
    parameter logic [(METRIC_BITS << (K - 1))-1:0] INITIAL_METRICS = 0,
    parameter logic TIE_HIGHER = 1'b0,  // 1: the higher state wins a tie; 0: the lower
    localparam int Group = 1 << (K - 1 - FOLD_BITS)  // the states in a word, and the ACS units
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire start,  // a step begins
    input wire last,  // it is the last of its frame
    input wire is_wanted,  // its groups are to be given out
    input wire [N-1:0] favoured,  // the bit that each of its words favours
    input wire [N*SOFT_BITS-1:0] magnitudes,  // the cost of the other bit, output 0 lowest
    output logic turn_valid,  // a turn's results are ready
    output logic [Group*METRIC_BITS-1:0] turn_metrics,  // {the upper states', the lower states'}
    output logic [Group-1:0] turn_decisions,  // likewise
    output logic group_valid,  // a wanted step's group is ready: a lower, an upper, and so on
    output logic [Group*METRIC_BITS-1:0] group_metrics,  // its metrics, in order
    output logic [K-2:0] known_zeros  // with it: state bits that must still be 0
);
  // verilator lint_off GENUNNAMED
  if (K < 3) rm_folded_metrics_needs_k_of_3_or_more u_error ();
  if (N < 1) rm_folded_metrics_needs_n_of_1_or_more u_error ();
  if (FOLD_BITS < 1) rm_folded_metrics_needs_fold_bits_of_1_or_more u_error ();
  if (SOFT_BITS < 1) rm_folded_metrics_needs_soft_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_folded_metrics_needs_metric_bits_of_2_or_more u_error ();
  if (FOLD_BITS > K - 2) rm_folded_metrics_needs_2_states_in_a_turn u_error ();

  localparam int Memory = K - 1;
  localparam int F = FOLD_BITS;
  localparam int W = METRIC_BITS;
  localparam int Half = Group / 2 * W;

  // Stage 1: the address, and the words.
  logic busy_q, bank_q, first_q, ended_q, wanted_q;
  logic [F-1:0] turn_q;
  logic [Memory-1:0] zeros_q;
  logic [N-1:0] favoured_q;
  logic [N*SOFT_BITS-1:0] magnitudes_q;

  always_ff @(posedge clk) begin
    turn_q <= start ? '0 : turn_q + 1'b1;
    if (&turn_q) busy_q <= 1'b0;
    if (start) begin
      {busy_q, bank_q, first_q, ended_q, wanted_q} <= {1'b1, !bank_q, ended_q, last, is_wanted};
      zeros_q <= ended_q ? {Memory{KNOWN_START}} : zeros_q >> 1;
      {favoured_q, magnitudes_q} <= {favoured, magnitudes};
    end
    if (rst) {busy_q, bank_q, ended_q} <= 3'b001;
  end

  // Stages 2 and 3: the RAM and a register, while the branch metrics are found.
  logic [2*Half-1:0] stored, initial_group, old_q;
  logic [  F:0] write_address;
  logic [F-1:0] read_turn_q;
  logic is_first_q, write;

  rm_ram #(
      .ADDRESS_BITS(F + 1),
      .LANE_BITS(2 * Half)
  ) u_metrics (
      .clk,
      .write,
      .write_address,
      .write_data(group_metrics),
      .read(1'b1),
      .read_address({bank_q, turn_q}),
      .read_data(stored)
  );

  if (INITIAL_METRICS == 0) begin : g_from_zero
    wire unused = ^read_turn_q;
    assign initial_group = '0;
  end else begin : g_from_table
    rm_pick #(
        .COUNT(1 << F),
        .WIDTH(2 * Half),
        .INDEX_BITS(F)
    ) u_initial (
        .entries(INITIAL_METRICS),
        .index  (read_turn_q),
        .entry  (initial_group)
    );
  end

  always_ff @(posedge clk) begin
    {is_first_q, read_turn_q} <= {first_q, turn_q};
    old_q <= is_first_q ? initial_group : stored;
  end

  logic valid, bank, wanted;
  logic [F-1:0] turn;
  logic [Memory-1:0] zeros;

  rm_delay #(
      .WIDTH (2 + F + Memory),
      .CYCLES(2)
  ) u_flags (
      .clk,
      .rst,
      .in_valid (busy_q),
      .in_data  ({bank_q, wanted_q, turn_q, zeros_q}),
      .out_valid(valid),
      .out_data ({bank, wanted, turn, zeros})
  );

  // Stage 4: add, compare and select.
  logic [2*Half-1:0] winners, unused_differences;
  logic [Group-1:0] decisions;

  rm_folded_acs #(
      .K(K),
      .N(N),
      .GENERATORS(GENERATORS),
      .INVERT(INVERT),
      .GROUP(Group),
      .SOFT_BITS(SOFT_BITS),
      .METRIC_BITS(W),
      .TIE_HIGHER(TIE_HIGHER)
  ) u_acs (
      .clk,
      .favoured(favoured_q),
      .magnitudes(magnitudes_q),
      .turn_window(K'(turn_q) << (Memory - F)),
      .old_metrics(old_q),
      .force_lower(zeros[0]),
      .winners,
      .decisions,
      .differences(unused_differences)
  );

  // Every second turn completes a lower word and an upper one, which is written a clock later.
  logic [2*Half-1:0] earlier_q;
  logic [Half-1:0] upper_q;
  logic is_upper_q;
  logic is_wanted_q;

  assign group_metrics = is_upper_q ?
      {earlier_q[Half+:Half], upper_q} : {turn_metrics[0+:Half], earlier_q[0+:Half]};
  assign group_valid = write && is_wanted_q;

  always_ff @(posedge clk) begin
    {turn_valid, turn_metrics, turn_decisions} <= {valid, winners, decisions};
    {upper_q, earlier_q} <= {earlier_q[Half+:Half], turn_metrics};
    is_upper_q <= write && !is_upper_q;
    write <= (valid && turn[0]) || (write && !is_upper_q);
    write_address[F-1] <= 1'b1;
    if (turn[0] && valid) begin
      write_address <= {!bank, turn >> 1};
      {is_wanted_q, known_zeros} <= {wanted, zeros >> 1};
    end
    if (rst) {turn_valid, write, is_upper_q} <= '0;
  end
endmodule

`default_nettype wire
