// Inner part. Takes one column of decisions a clock, and gives back an even and an odd one a clock.
//
// Without HALVES, even columns lie in bank 0 and odd ones in bank 1. With it, the banks are half as
// wide, and a read gives only what a path through a shift register can need. If it enters the odd
// column in state {top, half, low}, bank `half` holds the even column's {half, low, decision} at
// bit {low, decision}, and the other bank holds the odd column's {top, half, low} at {low, top}.
//
// Reading a column in the clock in which it is written gives undefined decisions.

`default_nettype none

module rm_decision_ram #(
    // The decision bits of a step, from 2; with HALVES, a multiple of 4.
    parameter int COLUMN_BITS = 64,
    parameter int ADDRESS_BITS = 8,  // the ring holds 2^ADDRESS_BITS steps; from 2
    parameter logic HALVES = 1'b1  // 1: read half of each column; 0: all of it
) (
    input wire clk,  // clock
    input wire write,  // store a column
    input wire [ADDRESS_BITS-1:0] write_column,  // its address
    input wire [COLUMN_BITS-1:0] decisions,  // the column, state 0 lowest
    input wire [ADDRESS_BITS-2:0] read_pair,  // the even column's address, halved
    input wire read_half,  // with HALVES, `half` of the state
    output logic [(HALVES ? 1 : 2)*COLUMN_BITS-1:0] banks  // bank 0 lowest, a clock later
);
  // verilator lint_off GENUNNAMED
  if (COLUMN_BITS < 2) rm_decision_ram_needs_column_bits_of_2_or_more u_error ();
  if (ADDRESS_BITS < 2) rm_decision_ram_needs_address_bits_of_2_or_more u_error ();

  wire is_odd = write_column[0];

  if (HALVES) begin : g_halves
    localparam int Quarter = COLUMN_BITS / 4;

    function automatic logic [2*Quarter-1:0] odd_half(logic [COLUMN_BITS-1:0] column, int half);
      for (int low = 0; low < Quarter; low++) begin
        odd_half[2*low+:2] = {column[(2+half)*Quarter+low], column[half*Quarter+low]};
      end
    endfunction

    for (genvar bank = 0; bank < 2; bank++) begin : g_bank
      rm_ram #(
          .ADDRESS_BITS(ADDRESS_BITS),
          .LANE_BITS(2 * Quarter)
      ) u_bank (
          .clk,
          .write,
          .write_address(write_column),
          .write_data(is_odd ? odd_half(
              decisions, 1 - bank
          ) : decisions[2*bank*Quarter+:2*Quarter]),
          .read(1'b1),
          .read_address({read_pair, read_half ^ 1'(bank)}),
          .read_data(banks[2*bank*Quarter+:2*Quarter])
      );
    end
  end else begin : g_whole
    wire unused = read_half;

    for (genvar bank = 0; bank < 2; bank++) begin : g_bank
      rm_ram #(
          .ADDRESS_BITS(ADDRESS_BITS - 1),
          .LANE_BITS(COLUMN_BITS)
      ) u_bank (
          .clk,
          .write(write && is_odd == 1'(bank)),
          .write_address(write_column[ADDRESS_BITS-1:1]),
          .write_data(decisions),
          .read(1'b1),
          .read_address(read_pair),
          .read_data(banks[bank*COLUMN_BITS+:COLUMN_BITS])
      );
    end
  end
endmodule

`default_nettype wire
