// Inner part. Gives each lane the value of the lane whose number is its own XOR `offset`. For a
// vector over GF(2^m), that adds `offset` to every element's index.
//
// Any input is valid.

`default_nettype none

module rm_lane_exchange #(
    parameter int LANES = 4,  // a power of two, from 1
    parameter int WIDTH = 5,  // the width of a lane, from 1
    parameter int OFFSET_BITS = 2  // the width of the offset, from 1 and at least $clog2(LANES)
) (
    input  wire  [LANES*WIDTH-1:0] values,    // the lanes, lane 0 lowest
    input  wire  [OFFSET_BITS-1:0] offset,    // only its low $clog2(LANES) bits count
    output logic [LANES*WIDTH-1:0] exchanged  // the result
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_lane_exchange_needs_width_of_1_or_more u_error ();
  if (LANES < 1) rm_lane_exchange_needs_lanes_of_1_or_more u_error ();
  if ((LANES & (LANES - 1)) != 0) rm_lane_exchange_needs_a_power_of_2_lanes u_error ();
  if (LANES > 1 << OFFSET_BITS) rm_lane_exchange_needs_lanes_within_its_offset u_error ();

  localparam int Bits = LANES * WIDTH;

  // For each bit of the offset, ones in the lanes whose number lacks it.
  function automatic logic [OFFSET_BITS*Bits-1:0] lower_lanes(int width);
    for (int i = 0; i < OFFSET_BITS * Bits; i++) begin
      lower_lanes[i] = (i % Bits / width >> i / Bits) % 2 == 0;
    end
  endfunction

  localparam logic [OFFSET_BITS*Bits-1:0] Lower = lower_lanes(WIDTH);

  function automatic logic [Bits-1:0] butterflies(logic [Bits-1:0] given,
                                                  logic [OFFSET_BITS-1:0] swaps);
    logic [Bits-1:0] row, lower;
    row = given;
    for (int i = 0; i < $clog2(LANES); i++) begin
      lower = Lower[i*Bits+:Bits];
      if (swaps[i]) row = (row & lower) << (WIDTH << i) | row >> (WIDTH << i) & lower;
    end
    butterflies = row;
  endfunction

  assign exchanged = butterflies(values, offset);
endmodule

`default_nettype wire
