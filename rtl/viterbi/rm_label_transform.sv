// Inner part. The cost of each label by the Reed-Muller transform, DIGITS + 1 clocks after the
// costs.
//
// Output j sends SCALES[j] times the dot product of the label with the vector POINTS[j], which
// begins with 1. Entry (x, a) starts as the cost of element a at point x. Stage s trades digit s - 1
// of x for the label's digit u, by summing the entries (x, a + u x). Label u ends as entry (u, 0).
//
// Any costs are valid, as the sums are exact.

`default_nettype none

module rm_label_transform #(
    parameter int Q = 2,  // the size of the field, from 2 to 256
    parameter int N = 2,  // coded symbols a step, from 1
    parameter int DIGITS = 2,  // the digits of a label in base Q, from 1
    parameter int COST_BITS = 4,  // the width of an unsigned cost, from 1
    // The width of a sum, from COST_BITS + $clog2(N).
    parameter int SUM_BITS = COST_BITS + $clog2(N),
    // Each output's point, as 16 bits that hold its digits in base Q.
    parameter logic [N*16-1:0] POINTS = {16'd3, 16'd2},
    parameter logic [N*8-1:0] SCALES = {8'd1, 8'd1},  // each output's factor, an element in 8 bits
    // The field's table of sums, by [a][b], 8 bits each.
    parameter logic [Q*Q*8-1:0] ADD = 32'h00010100,
    parameter logic [Q*Q*8-1:0] MULTIPLY = 32'h01000000  // its table of products, likewise
) (
    input wire clk,  // clock
    input wire [N*Q*COST_BITS-1:0] costs,  // by [output][element]
    output logic [Q**DIGITS*SUM_BITS-1:0] sums  // each label's cost, label 0 lowest
);
  // verilator lint_off GENUNNAMED
  if (Q < 2 || Q > 256) rm_label_transform_needs_q_of_2_to_256 u_error ();
  if (N < 1) rm_label_transform_needs_n_of_1_or_more u_error ();
  if (DIGITS < 1) rm_label_transform_needs_digits_of_1_or_more u_error ();
  if (COST_BITS < 1) rm_label_transform_needs_cost_bits_of_1_or_more u_error ();

  localparam int W = SUM_BITS;
  localparam int Labels = Q ** DIGITS;

  function automatic int times(int a, int b);
    times = 32'(MULTIPLY[(a*Q+b)*8+:8]);
  endfunction

  function automatic int plus(int a, int b);
    plus = 32'(ADD[(a*Q+b)*8+:8]);
  endfunction

  // The last output before `limit` whose point has these digits above `place`, or -1.
  function automatic int output_at(int upper, int place, int limit);
    output_at = -1;
    for (int j = 0; j < limit; j++) begin
      if (32'(POINTS[j*16+:16]) / place == upper) output_at = j;
    end
  endfunction

  // Outputs at one point are summed along a chain.
  for (genvar j = 0; j < N; j++) begin : g_output
    localparam int Earlier = output_at(32'(POINTS[j*16+:16]), 1, j);

    for (genvar a = 0; a < Q; a++) begin : g_element
      localparam int Element = times(32'(SCALES[j*8+:8]), a);
      wire [W-1:0] cost = W'(costs[(j*Q+Element)*COST_BITS+:COST_BITS]);
      logic [W-1:0] total;
      wire unused = ^total;

      if (Earlier < 0) begin : g_first
        assign total = cost;
      end else begin : g_later
        assign total = cost + g_output[Earlier].g_element[a].total;
      end
    end
  end

  // Entries without any output are 0. Once a point's leading 1 is traded, only a = 0 is read.
  for (genvar s = 0; s <= DIGITS; s++) begin : g_stage
    localparam int Place = Q ** s;
    wire [W-1:0] entry[Labels*Q];

    for (genvar upper = 0; upper < Labels / Place; upper++) begin : g_group
      localparam int Output = output_at(upper, Place, N);

      for (genvar i = 0; i < Place * Q; i++) begin : g_entry
        localparam int X = upper * Place + i / Q;
        localparam int A = i % Q;

        if (Output < 0 || (upper == 0 && A > 0)) begin : g_empty
          assign entry[X*Q+A] = '0;
        end else if (s == 0) begin : g_placed
          logic [W-1:0] sum_q;
          always_ff @(posedge clk) sum_q <= g_output[Output].g_element[A].total;
          assign entry[X*Q+A] = sum_q;
        end else begin : g_butterfly
          localparam int Lower = Place / Q;
          localparam int U = X / Lower % Q;
          logic [W-1:0] sum_q;

          for (genvar x = 0; x < Q; x++) begin : g_term
            localparam int From = (X + (x - U) * Lower) * Q + plus(A, times(U, x));
            logic [W-1:0] total;

            if (x == 0) begin : g_first
              assign total = g_stage[s-1].entry[From];
            end else begin : g_later
              assign total = g_term[x-1].total + g_stage[s-1].entry[From];
            end
          end

          always_ff @(posedge clk) sum_q <= g_term[Q-1].total;
          assign entry[X*Q+A] = sum_q;
        end
      end
    end
  end

  wire unused_costs = ^costs;

  wire [W-1:0] sum[Labels];

  for (genvar label = 0; label < Labels; label++) begin : g_label
    assign sum[label] = g_stage[DIGITS].entry[label*Q];
  end

  // Packed in one process, which event-driven simulators run far faster than many assignments.
  always_comb begin
    logic [Labels*W-1:0] gathered;
    for (int label = 0; label < Labels; label++) gathered[label*W+:W] = sum[label];
    sums = gathered;
  end
endmodule

`default_nettype wire
