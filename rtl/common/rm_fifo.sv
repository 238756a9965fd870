// Inner part. A FIFO for a pipeline that cannot stall: after `room` falls, SLACK more pushes still
// fit.
//
// Further pushes are not detected, and may lose what it holds. A pop while it is empty does
// nothing.

`default_nettype none

module rm_fifo #(
    parameter int WIDTH = 8,  // the width of an entry, from 1
    parameter int SLACK = 4,  // the pushes that still fit after `room` falls, from 0
    // Its RAM has 2^ADDRESS_BITS entries, at least SLACK + 2.
    parameter int ADDRESS_BITS = $clog2(SLACK + 8)
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire push,  // add an entry in this clock
    input wire [WIDTH-1:0] push_data,  // that entry
    output logic room,  // not almost full
    output logic valid,  // not empty
    output logic [WIDTH-1:0] data,  // the oldest entry, while `valid`
    input wire pop  // remove it in this clock
);
  // verilator lint_off GENUNNAMED
  if (1 << ADDRESS_BITS < SLACK + 2) rm_fifo_needs_room_for_its_slack u_error ();
  if (WIDTH < 1) rm_fifo_needs_width_of_1_or_more u_error ();
  if (SLACK < 0) rm_fifo_needs_slack_of_0_or_more u_error ();

  localparam int AddressBits = ADDRESS_BITS;
  localparam int Limit = (1 << AddressBits) - SLACK - 1;

  logic [AddressBits-1:0] write_q, read_q;
  wire [AddressBits-1:0] level = write_q - read_q;
  wire fetch = (!valid || pop) && write_q != read_q;

  assign room = level < AddressBits'(Limit);

  rm_ram #(
      .ADDRESS_BITS(AddressBits),
      .LANE_BITS(WIDTH)
  ) u_ram (
      .clk,
      .write(push),
      .write_address(write_q),
      .write_data(push_data),
      .read(fetch),
      .read_address(read_q),
      .read_data(data)
  );

  always_ff @(posedge clk) begin
    if (push) write_q <= write_q + 1'b1;
    if (fetch) read_q <= read_q + 1'b1;
    if (!valid || pop) valid <= fetch;
    if (rst) begin
      write_q <= '0;
      read_q  <= '0;
      valid   <= 1'b0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && push && level == '1) !== 1'b1)
    else $fatal(1, "FAIL: %m: a push into a full FIFO");
  end
`endif
endmodule

`default_nettype wire
