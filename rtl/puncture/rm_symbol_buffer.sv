// Inner part. Takes up to N symbols a clock and gives up to N, without gaps. It holds one frame at
// a time.
//
// Taking more than `count` without `take_last` is not detected, and spoils the frame.

`default_nettype none

module rm_symbol_buffer #(
    parameter int N = 2,  // the symbols in a beat, from 1
    parameter int WIDTH = 1  // the width of a symbol, from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire in_valid,  // a beat is offered
    output logic in_ready,  // it is taken in this clock
    input wire [N*WIDTH-1:0] in_symbols,  // its symbols, the first lowest
    input wire [N-1:0] in_keep,  // a 1 for each symbol to store
    input wire in_last,  // it is the last of its frame
    output logic [N*WIDTH-1:0] oldest,  // the first N symbols held; zero beyond `count`
    output logic [$clog2(3*N+1)-1:0] count,  // the symbols held
    output logic complete,  // the frame's last symbol is in
    input wire [$clog2(3*N+1)-1:0] take,  // how many to remove, up to N
    input wire take_last  // empty the buffer for the next frame
);
  // verilator lint_off GENUNNAMED
  if (N < 1) rm_symbol_buffer_needs_n_of_1_or_more u_error ();
  if (WIDTH < 1) rm_symbol_buffer_needs_width_of_1_or_more u_error ();

  localparam int CountBits = $clog2(3 * N + 1);

  // Room for 3N lets `in_ready` ignore the output side and still never starve it.
  logic [3*N*WIDTH-1:0] symbols_q;

  function automatic logic [N*WIDTH-1:0] squeezed(logic [N*WIDTH-1:0] symbols, logic [N-1:0] keep);
    squeezed = '0;
    for (int j = N - 1; j >= 0; j--) begin
      if (keep[j]) squeezed = (N * WIDTH)'({squeezed, symbols[j*WIDTH+:WIDTH]});
    end
  endfunction

  function automatic logic [CountBits-1:0] ones(logic [N-1:0] flags);
    ones = '0;
    for (int j = 0; j < N; j++) ones = ones + CountBits'(flags[j]);
  endfunction

  // Whole symbols move in stages, as a shift by `places * WIDTH` would take a multiplier.
  function automatic logic [3*N*WIDTH-1:0] moved(logic [3*N*WIDTH-1:0] symbols,
                                                 logic [CountBits-1:0] places, logic up);
    moved = symbols;
    for (int b = 0; b < CountBits; b++) begin
      if (places[b]) moved = up ? moved << (WIDTH << b) : moved >> (WIDTH << b);
    end
  endfunction

  wire accept = in_valid && in_ready;
  wire [N*WIDTH-1:0] kept = squeezed(in_symbols, in_keep);
  wire [3*N*WIDTH-1:0] arriving = moved((3 * N * WIDTH)'(kept), count, 1'b1);

  assign in_ready = !complete && count <= CountBits'(2 * N);
  assign oldest   = symbols_q[N*WIDTH-1:0];

  always_ff @(posedge clk) begin
    // `accept` comes late, so it only chooses between results.
    symbols_q <= moved(accept ? symbols_q | arriving : symbols_q, take, 1'b0);
    count <= (accept ? count + ones(in_keep) : count) - take;
    if (accept && in_last) complete <= 1'b1;
    if (rst || take_last) begin
      symbols_q <= '0;
      count <= '0;
      complete <= 1'b0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && take > count && !take_last) !== 1'b1)
    else $fatal(1, "FAIL: %m: more symbols are taken than it holds");
  end
`endif
endmodule

`default_nettype wire
