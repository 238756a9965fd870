// A streaming K=4 Viterbi decoder, as someone might already have one. It differs from refmodel's
// cores in its interface and its arithmetic: no back-pressure and no frames, an active-low reset,
// samples from 0 (a sure 0) to 7 (a sure 1), saturating metrics, and ties to the higher state.

module small_viterbi #(
    parameter DEPTH = 15,
    parameter WIDTH = 6,
    parameter [3:0] G0 = 4'o15,
    parameter [3:0] G1 = 4'o17
) (
    input  wire       clock,
    input  wire       reset_n,
    input  wire       enable,
    input  wire [2:0] sample_a,
    input  wire [2:0] sample_b,
    output reg        bit_valid,
    output reg        bit_out
);
  localparam TOP = (1 << WIDTH) - 1;

  reg [8*WIDTH-1:0] metrics, raw;
  reg [8*(DEPTH+1)-1:0] paths, next_paths;
  integer state, from, even, odd, least, best;

  function integer cost(input sent, input [2:0] sample);
    if (sample[2] == sent) cost = 0;
    else cost = sample[2] ? 2 * sample - 7 : 7 - 2 * sample;
  endfunction

  // The register holds the new state above the bit that has just left it.
  function integer candidate(input [3:0] register);
    begin
      candidate = metrics[register[2:0]*WIDTH+:WIDTH] + cost(^(register & G0), sample_a) +
          cost(^(register & G1), sample_b);
      if (candidate > TOP) candidate = TOP;
    end
  endfunction

  always @(posedge clock or negedge reset_n) begin
    if (!reset_n) begin
      for (state = 0; state < 8; state = state + 1) begin
        metrics[state*WIDTH+:WIDTH] <= state == 0 ? 0 : 15;
      end
      paths <= 0;
      bit_valid <= 0;
    end else begin
      bit_valid <= enable;
      if (enable) begin
        least = TOP;
        best  = 0;
        for (state = 0; state < 8; state = state + 1) begin
          even = candidate(2 * state);
          odd  = candidate(2 * state + 1);
          from = 2 * state % 8 + (odd <= even ? 1 : 0);
          raw[state*WIDTH+:WIDTH] = from % 2 ? odd : even;
          next_paths[state*(DEPTH+1)+:DEPTH+1] = {paths[from*(DEPTH+1)+:DEPTH], state > 3};
          if (raw[state*WIDTH+:WIDTH] <= least) begin
            least = raw[state*WIDTH+:WIDTH];
            best  = state;
          end
        end
        for (state = 0; state < 8; state = state + 1) begin
          metrics[state*WIDTH+:WIDTH] <= raw[state*WIDTH+:WIDTH] - least;
        end
        paths   <= next_paths;
        bit_out <= next_paths[best*(DEPTH+1)+DEPTH];
      end
    end
  end
endmodule
