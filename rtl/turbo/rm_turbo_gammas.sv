// Inner part. The branch metric unit of a turbo decoder's SISO: every branch's metric, one clock
// after a step.
//
// A branch costs the sum of the soft values of the 1s that it sends. That differs from the model's
// cost by one constant a step, which no output depends on, and it makes the zero branch free.
// Branches are named by their windows, as in rm_map_step.

`default_nettype none

module rm_turbo_gammas #(
    parameter int K = 4,  // constraint length
    parameter int PARITIES = 1,  // outputs of a constituent, besides the systematic one
    parameter logic [PARITIES*K-1:0] GENERATORS = 4'o15,  // of the parities, the first lowest
    parameter logic [K-1:0] FEEDBACK = 4'o13,  // also the systematic output's generator
    parameter int VALUE_BITS = 6,  // of a signed soft value
    parameter int SUM_BITS = 8,  // of `intrinsic`, and of the sum of all parities
    parameter int METRIC_BITS = 10  // branch metrics wrap around at this width
) (
    input wire clk,  // rising edge
    input wire [SUM_BITS-1:0] intrinsic,  // the a-priori plus the systematic value
    input wire [PARITIES*VALUE_BITS-1:0] values,  // the parities' soft values
    output logic [(SUM_BITS << K)-1:0] parity,  // by window: the parities' share, signed
    output logic [(METRIC_BITS << K)-1:0] gamma  // by window: the branch metric
);
  function automatic logic [(SUM_BITS << K)-1:0] parity_sums(
      logic [PARITIES*VALUE_BITS-1:0] received);
    logic [SUM_BITS-1:0] sum;
    for (int window = 0; window < 1 << K; window++) begin
      sum = '0;
      for (int j = 0; j < PARITIES; j++) begin
        if (^(K'(window) & GENERATORS[j*K+:K])) begin
          sum = sum + SUM_BITS'($signed(received[j*VALUE_BITS+:VALUE_BITS]));
        end
      end
      parity_sums[window*SUM_BITS+:SUM_BITS] = sum;
    end
  endfunction

  function automatic logic [(METRIC_BITS << K)-1:0] gammas(logic [SUM_BITS-1:0] one,
                                                           logic [(SUM_BITS << K)-1:0] others);
    for (int window = 0; window < 1 << K; window++) begin
      gammas[window*METRIC_BITS+:METRIC_BITS] =
          METRIC_BITS'($signed(others[window*SUM_BITS+:SUM_BITS])) +
          (^(K'(window) & FEEDBACK) ? METRIC_BITS'($signed(one)) : '0);
    end
  endfunction

  wire [(SUM_BITS << K)-1:0] parity_d = parity_sums(values);

  always_ff @(posedge clk) begin
    parity <= parity_d;
    gamma  <= gammas(intrinsic, parity_d);
  end
endmodule

`default_nettype wire
