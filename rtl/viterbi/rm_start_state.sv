// Inner part. The state that each traceback starts from: a fixed one, or the best.
//
// It comes with its step if both states are fixed. Otherwise it is MEMORY clocks later, or with
// FOLD_BITS, 2^FOLD_BITS + MEMORY + 4. TIE_HIGHER settles ties. Folded searches must start at least
// 2^FOLD_BITS + 1 clocks apart, and at a frame's end they need `held_metrics` to last.

`default_nettype none

module rm_start_state #(
    parameter int MEMORY = 6,  // the bits of a state, from 1
    parameter int FOLD_BITS = 0,  // a search takes 2^FOLD_BITS turns; from 0, but not 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic MODULO = 1'b1,  // 1: metrics wrap, and compare by their difference; 0: unsigned
    parameter logic TIE_HIGHER = 1'b0,  // 1: the higher state wins a tie; 0: the lower
    parameter int START_STATE = -1,  // within a frame: a state, or -1 for the best
    parameter int END_STATE = 0  // at its end: likewise
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire valid,  // a step's results are ready
    input wire last,  // that step is the last of its frame
    input wire block_is_due,  // it is not, and a traceback starts from it
    input wire [(METRIC_BITS << MEMORY)-1:0] metrics,  // each state's metric, state 0 lowest
    input wire [(METRIC_BITS << MEMORY)-1:0] held_metrics,  // the same, for a folded search
    input wire [MEMORY-1:0] known_zeros,  // a 1 for each bit that is 0 in every state that may win
    output logic [MEMORY-1:0] start_state  // the state
);
  // verilator lint_off GENUNNAMED
  if (MEMORY < 1) rm_start_state_needs_memory_of_1_or_more u_error ();
  if (FOLD_BITS < 0) rm_start_state_needs_fold_bits_of_0_or_more u_error ();
  if (METRIC_BITS < 2) rm_start_state_needs_metric_bits_of_2_or_more u_error ();

  localparam logic StartsAtBest = START_STATE < 0;
  localparam logic EndsAtBest = END_STATE < 0;
  localparam logic FindsBest = StartsAtBest || EndsAtBest;
  localparam int Latency = !FindsBest ? 0 : MEMORY + (FOLD_BITS > 0 ? (1 << FOLD_BITS) + 4 : 0);

  logic [MEMORY-1:0] best;
  logic at_end, unused_valid;

  wire unused = ^{valid, block_is_due, metrics, held_metrics, known_zeros};

  if (!FindsBest) begin : g_fixed
    assign best = '0;
  end else if (FOLD_BITS == 0) begin : g_parallel
    rm_best_state #(
        .MEMORY(MEMORY),
        .METRIC_BITS(METRIC_BITS),
        .MODULO(MODULO),
        .TIE_HIGHER(TIE_HIGHER)
    ) u_best_state (
        .clk,
        .metrics,
        .known_zeros,
        .best
    );
  end else if (!EndsAtBest) begin : g_folded
    rm_best_state_folded #(
        .MEMORY(MEMORY),
        .FOLD_BITS(FOLD_BITS),
        .METRIC_BITS(METRIC_BITS),
        .MODULO(MODULO),
        .TIE_HIGHER(TIE_HIGHER)
    ) u_best_state (
        .clk,
        .rst,
        .start  (block_is_due),
        .metrics(held_metrics),
        .best
    );
  end else begin : g_folded_at_end
    // A very short frame ends before every state is reached, so this search also needs known_zeros.
    logic [(METRIC_BITS << (MEMORY - FOLD_BITS))-1:0] group;
    logic [MEMORY-1:0] zeros_q;
    logic [4*MEMORY-1:0] delayed_q;
    logic scanned, unused_found;

    wire start = block_is_due || (valid && last);

    always_ff @(posedge clk) begin
      if (start) zeros_q <= known_zeros;
      delayed_q <= {delayed_q[3*MEMORY-1:0], zeros_q};
    end

    rm_metric_scan #(
        .FOLD_BITS (FOLD_BITS),
        .GROUP_BITS(METRIC_BITS << (MEMORY - FOLD_BITS))
    ) u_scan (
        .clk,
        .rst,
        .start,
        .metrics  (held_metrics),
        .out_valid(scanned),
        .out_group(group)
    );

    rm_best_of_groups #(
        .MEMORY(MEMORY),
        .FOLD_BITS(FOLD_BITS),
        .METRIC_BITS(METRIC_BITS),
        .MODULO(MODULO),
        .TIE_HIGHER(TIE_HIGHER)
    ) u_search (
        .clk,
        .rst,
        .in_valid(scanned),
        .in_group(group),
        .known_zeros(delayed_q[3*MEMORY+:MEMORY]),
        .out_valid(unused_found),
        .best
    );
  end

  rm_delay #(
      .CYCLES(Latency)
  ) u_last (
      .clk,
      .rst,
      .in_valid (1'b0),
      .in_data  (last),
      .out_valid(unused_valid),
      .out_data (at_end)
  );

  assign start_state = at_end ?
      (EndsAtBest ? best : MEMORY'(END_STATE)) : (StartsAtBest ? best : MEMORY'(START_STATE));
endmodule

`default_nettype wire
