// Inner part. A RAM with one write port, split into lanes, and one registered read port.
//
// Reading a lane in the clock in which it is written, or before it ever was, gives undefined data.

`default_nettype none

module rm_ram #(
    parameter int ADDRESS_BITS = 8,  // the width of an address, from 1
    parameter int LANE_BITS = 8,  // the width of a lane, from 1
    parameter int LANES = 1,  // the lanes in a word, from 1
    parameter int DEPTH = 1 << ADDRESS_BITS  // the words; higher addresses hold undefined data
) (
    input wire clk,  // clock
    input wire [LANES-1:0] write,  // a write enable for each lane
    input wire [ADDRESS_BITS-1:0] write_address,  // the word to write
    input wire [LANES*LANE_BITS-1:0] write_data,  // its lanes, lane 0 lowest
    input wire read,  // read enable
    input wire [ADDRESS_BITS-1:0] read_address,  // the word to read
    // That word, from the next clock until the next read.
    output logic [LANES*LANE_BITS-1:0] read_data
);
  // verilator lint_off GENUNNAMED
  if (ADDRESS_BITS < 1) rm_ram_needs_address_bits_of_1_or_more u_error ();
  if (LANE_BITS < 1) rm_ram_needs_lane_bits_of_1_or_more u_error ();
  if (LANES < 1) rm_ram_needs_lanes_of_1_or_more u_error ();

  // No user reads a lane while it is being written, so synthesis need not add a bypass.
  (* no_rw_check *)
  logic [LANES*LANE_BITS-1:0] memory_q[DEPTH];

  // One process writes every lane, as the language allows a variable only one always_ff.
  always_ff @(posedge clk) begin
    for (int lane = 0; lane < LANES; lane++) begin
      if (write[lane]) begin
        memory_q[write_address][lane*LANE_BITS+:LANE_BITS] <= write_data[lane*LANE_BITS+:LANE_BITS];
      end
    end
  end

  always_ff @(posedge clk) begin
    if (read) read_data <= memory_q[read_address];
  end
endmodule

`default_nettype wire
