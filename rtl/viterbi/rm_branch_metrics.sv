// Inner part. The branch metric unit: the cost of each of the 2^N labels, two clocks after the soft
// words.
//
// Bit j of a label is output j. Every word is valid, and an erased one costs nothing.

`default_nettype none

module rm_branch_metrics #(
    parameter int N = 2,  // coded bits a step, from 1
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic SATURATE = 1'b0  // 1: a sum that does not fit saturates; 0: it wraps
) (
    input wire clk,  // clock
    input wire [N*SOFT_BITS-1:0] words,  // a step's soft words, output 0 lowest
    input wire [N-1:0] erased,  // a 1 erases that word
    output logic [(METRIC_BITS << N)-1:0] metrics  // each label's cost, label 0 lowest
);
  // verilator lint_off GENUNNAMED
  if (N < 1) rm_branch_metrics_needs_n_of_1_or_more u_error ();
  if (SOFT_BITS < 1) rm_branch_metrics_needs_soft_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_branch_metrics_needs_metric_bits_of_2_or_more u_error ();

  localparam int SumBits = METRIC_BITS + SOFT_BITS + $clog2(N);

  logic [N-1:0] favoured_d, favoured_q;
  logic [N*SOFT_BITS-1:0] magnitudes_d, magnitudes_q;

  for (genvar j = 0; j < N; j++) begin : g_word
    rm_soft_word #(
        .SOFT_BITS(SOFT_BITS),
        .SOFT_FORMAT(SOFT_FORMAT),
        .MID_RISE(MID_RISE),
        .POSITIVE(POSITIVE)
    ) u_word (
        .word(words[j*SOFT_BITS+:SOFT_BITS]),
        .erased(erased[j]),
        .favours_one(favoured_d[j]),
        .magnitude(magnitudes_d[j*SOFT_BITS+:SOFT_BITS])
    );
  end

  function automatic logic [METRIC_BITS-1:0] cost(logic [N-1:0] disagrees,
                                                  logic [N*SOFT_BITS-1:0] magnitudes);
    logic [SumBits-1:0] sum;
    sum = '0;
    for (int j = 0; j < N; j++) begin
      sum = sum + SumBits'(magnitudes[j*SOFT_BITS+:SOFT_BITS] & {SOFT_BITS{disagrees[j]}});
    end
    cost = SATURATE && sum[SumBits-1:METRIC_BITS] != 0 ? '1 : sum[METRIC_BITS-1:0];
  endfunction

  function automatic logic [(METRIC_BITS << N)-1:0] costs(logic [N-1:0] favoured,
                                                          logic [N*SOFT_BITS-1:0] magnitudes);
    for (int label = 0; label < 1 << N; label++) begin
      costs[label*METRIC_BITS+:METRIC_BITS] = cost(N'(label) ^ favoured, magnitudes);
    end
  endfunction

  always_ff @(posedge clk) begin
    favoured_q <= favoured_d;
    magnitudes_q <= magnitudes_d;
    metrics <= costs(favoured_q, magnitudes_q);
  end
endmodule

`default_nettype wire
