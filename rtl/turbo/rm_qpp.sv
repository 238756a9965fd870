// Inner part. Steps through pi(i) = (f1 i + f2 i^2) mod L with two modular additions, for several
// engines at once.
//
// With M = L / ENGINES, a position is bank * M + offset. Engine e is at i = e M + j. All engines then
// have the same offset and different banks, so they never contend. The gap pi(i + 1) - pi(i) grows by
// 2 f2 in each step. The inputs from `segment` on must be steady from the clock before `restart`
// on. Coefficients that give no permutation are not detected.

`default_nettype none

module rm_qpp #(
    parameter int ENGINES = 1,  // a power of two
    parameter int OFFSET_BITS = 13,  // enough for M - 1
    parameter int BANK_BITS = 1  // log2(ENGINES), but at least 1
) (
    input wire clk,  // rising edge
    input wire restart,  // go to j = 0
    input wire advance,  // go to j + 1
    input wire [OFFSET_BITS:0] segment,  // M
    input wire [BANK_BITS-1:0] f1,  // its low bits
    input wire [BANK_BITS-1:0] f2,  // its low bits
    input wire [BANK_BITS+OFFSET_BITS-1:0] first_gap,  // (f1 + f2) mod L, as {bank, offset}
    input wire [BANK_BITS+OFFSET_BITS-1:0] growth,  // 2 f2 mod L, as {bank, offset}
    output logic [OFFSET_BITS-1:0] offset,  // pi(i) mod M
    output logic [ENGINES*BANK_BITS-1:0] banks  // pi(i) div M, by engine
);
  localparam int A = OFFSET_BITS;
  localparam int B = BANK_BITS;

  // Each addend is also kept less M, so that a sum and its wrapped form are made side by side.
  logic [A-1:0] gap_q;
  logic [A:0] gap_less_q, first_gap_less_q, growth_less_q;

  wire [A:0] wrapped_offset = {1'b0, offset} + gap_less_q;
  wire [A:0] wrapped_gap = gap_less_q + {1'b0, growth[A-1:0]};
  wire offset_wraps = !wrapped_offset[A];
  wire gap_wraps = !wrapped_gap[A];

  always_ff @(posedge clk) begin
    first_gap_less_q <= {1'b0, first_gap[A-1:0]} - segment;
    growth_less_q <= {1'b0, growth[A-1:0]} - segment;
    if (advance) begin
      offset <= offset_wraps ? wrapped_offset[A-1:0] : offset + gap_q;
      gap_q <= gap_wraps ? wrapped_gap[A-1:0] : gap_q + growth[A-1:0];
      gap_less_q <= gap_wraps ? gap_less_q + growth_less_q : wrapped_gap;
    end
    if (restart) begin
      offset <= '0;
      gap_q <= first_gap[A-1:0];
      gap_less_q <= first_gap_less_q;
    end
  end

  for (genvar e = 0; e < ENGINES; e++) begin : g_engine
    logic [B-1:0] bank_q, gap_bank_q;

    assign banks[e*B+:B] = ENGINES > 1 ? bank_q : '0;

    always_ff @(posedge clk) begin
      if (advance) begin
        bank_q <= bank_q + gap_bank_q + B'(offset_wraps);
        gap_bank_q <= gap_bank_q + growth[A+:B] + B'(gap_wraps);
      end
      if (restart) begin
        bank_q <= f1 * B'(e) + f2 * B'(segment) * B'(e * e);
        gap_bank_q <= first_gap[A+:B] + f2 * B'(2 * e);
      end
    end
  end
endmodule

`default_nettype wire
