// Inner part. Steps through the rows of one of several puncturing patterns.
//
// Any input is valid. `row` is undefined until the first start.

`default_nettype none

module rm_mode_pattern #(
    parameter int MODE_BITS = 1,  // there are 2^MODE_BITS patterns; from 1
    parameter int PHASE_BITS = 1,  // each has room for 2^PHASE_BITS rows; from 1
    parameter int WIDTH = 1,  // the bits of a row, from 1
    // {1 for a pattern's last row, the row}, by [mode][phase].
    parameter logic [((WIDTH + 1) << (MODE_BITS + PHASE_BITS))-1:0] ROWS = '1
) (
    input wire clk,  // clock
    input wire start,  // go to the first row of a pattern
    input wire [MODE_BITS-1:0] mode,  // with `start`: which pattern
    input wire step,  // without `start`: move on to the next row
    output logic [WIDTH-1:0] row  // the present row
);
  // verilator lint_off GENUNNAMED
  if (MODE_BITS < 1) rm_mode_pattern_needs_mode_bits_of_1_or_more u_error ();
  if (PHASE_BITS < 1) rm_mode_pattern_needs_phase_bits_of_1_or_more u_error ();
  if (WIDTH < 1) rm_mode_pattern_needs_width_of_1_or_more u_error ();

  logic [MODE_BITS-1:0] mode_q;
  logic [PHASE_BITS-1:0] phase_q;
  logic wraps_q;

  wire [PHASE_BITS-1:0] phase_d = wraps_q ? '0 : phase_q + 1'b1;
  wire [WIDTH:0] first, next;

  // Both rows are looked up before `start` chooses, as it comes late.
  rm_pick #(
      .COUNT(1 << (MODE_BITS + PHASE_BITS)),
      .WIDTH(WIDTH + 1),
      .INDEX_BITS(MODE_BITS + PHASE_BITS)
  ) u_first (
      .entries(ROWS),
      .index  ({mode, PHASE_BITS'(0)}),
      .entry  (first)
  );

  rm_pick #(
      .COUNT(1 << (MODE_BITS + PHASE_BITS)),
      .WIDTH(WIDTH + 1),
      .INDEX_BITS(MODE_BITS + PHASE_BITS)
  ) u_next (
      .entries(ROWS),
      .index  ({mode_q, phase_d}),
      .entry  (next)
  );

  always_ff @(posedge clk) begin
    if (start) {mode_q, phase_q, wraps_q, row} <= {mode, PHASE_BITS'(0), first};
    else if (step) {phase_q, wraps_q, row} <= {phase_d, next};
  end
endmodule

`default_nettype wire
