// Inner part. Subtracts the least metric from all, or THRESHOLD once all have reached it.
//
// Any input is valid. Metrics are unsigned, and none falls below 0.

`default_nettype none

module rm_normalise #(
    parameter int STATES = 64,  // the number of metrics, from 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 1
    // What to subtract, from 1; or 0 to subtract the minimum.
    parameter logic [METRIC_BITS-1:0] THRESHOLD = 0
) (
    input wire [STATES*METRIC_BITS-1:0] raw,  // the metrics, state 0 lowest
    output logic [STATES*METRIC_BITS-1:0] normalised  // the same, after the subtraction
);
  // verilator lint_off GENUNNAMED
  if (STATES < 1) rm_normalise_needs_states_of_1_or_more u_error ();
  if (METRIC_BITS < 1) rm_normalise_needs_metric_bits_of_1_or_more u_error ();

  localparam int W = METRIC_BITS;

  logic [W-1:0] excess;

  function automatic logic all_reach(logic [STATES*W-1:0] metrics, logic [W-1:0] level);
    all_reach = 1'b1;
    for (int s = 0; s < STATES; s++) all_reach = all_reach && metrics[s*W+:W] >= level;
  endfunction

  function automatic logic [STATES*W-1:0] reduced(logic [STATES*W-1:0] metrics, logic [W-1:0] by);
    for (int s = 0; s < STATES; s++) reduced[s*W+:W] = metrics[s*W+:W] - by;
  endfunction

  if (THRESHOLD == 0) begin : g_minimum
    rm_minimum #(
        .COUNT(STATES),
        .WIDTH(W)
    ) u_minimum (
        .values(raw),
        .least (excess)
    );
  end else begin : g_threshold
    assign excess = all_reach(raw, THRESHOLD) ? THRESHOLD : '0;
  end

  assign normalised = reduced(raw, excess);
endmodule

`default_nettype wire
