// Inner part. The cost of each label, as the plain sum over its symbols, one clock after the costs.
//
// Any costs are valid, as the sums are exact.

`default_nettype none

module rm_label_sums #(
    parameter int Q = 2,  // the size of the field, from 2 to 256
    parameter int N = 2,  // coded symbols a step, from 1
    parameter int LABELS = 4,  // the number of different branch labels, from 2
    parameter int COST_BITS = 4,  // the width of an unsigned cost, from 1
    // The width of a sum, from COST_BITS + $clog2(N).
    parameter int SUM_BITS = COST_BITS + $clog2(N),
    // Each label's symbols, below Q, by [label][output].
    parameter logic [LABELS*N*$clog2(Q)-1:0] SYMBOLS = 0
) (
    input wire clk,  // clock
    input wire [N*Q*COST_BITS-1:0] costs,  // by [output][element]
    output logic [LABELS*SUM_BITS-1:0] sums  // each label's cost, label 0 lowest
);
  // verilator lint_off GENUNNAMED
  if (Q < 2 || Q > 256) rm_label_sums_needs_q_of_2_to_256 u_error ();
  if (N < 1) rm_label_sums_needs_n_of_1_or_more u_error ();
  if (LABELS < 2) rm_label_sums_needs_labels_of_2_or_more u_error ();
  if (COST_BITS < 1) rm_label_sums_needs_cost_bits_of_1_or_more u_error ();

  localparam int D = $clog2(Q);

  wire [SUM_BITS-1:0] cost[N*Q];
  wire [SUM_BITS-1:0] sum[LABELS];
  logic [LABELS*SUM_BITS-1:0] sums_d;

  for (genvar i = 0; i < N * Q; i++) begin : g_cost
    assign cost[i] = SUM_BITS'(costs[i*COST_BITS+:COST_BITS]);
  end

  for (genvar label = 0; label < LABELS; label++) begin : g_label
    for (genvar j = 0; j < N; j++) begin : g_output
      localparam int Term = j * Q + 32'(SYMBOLS[(label*N+j)*D+:D]);
      logic [SUM_BITS-1:0] total;

      if (j == 0) begin : g_first
        assign total = cost[Term];
      end else begin : g_later
        assign total = g_output[j-1].total + cost[Term];
      end
    end

    assign sum[label] = g_output[N-1].total;
  end

  // Packed in one process, which event-driven simulators run far faster than many assignments.
  always_comb begin
    logic [LABELS*SUM_BITS-1:0] gathered;
    for (int label = 0; label < LABELS; label++) gathered[label*SUM_BITS+:SUM_BITS] = sum[label];
    sums_d = gathered;
  end

  always_ff @(posedge clk) sums <= sums_d;
endmodule

`default_nettype wire
