// Inner part. Collects decided bits, which a traceback finds newest first, and sends them in order.
//
// Writing a column that is not yet released overwrites bits that are still to be sent.

`default_nettype none

module rm_reorder #(
    parameter int WIDTH = 1,  // message bits a step, from 1
    parameter int ADDRESS_BITS = 8  // the ring holds 2^ADDRESS_BITS steps; from 2
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire [1:0] write,  // a write enable for the {odd, even} column
    input wire [ADDRESS_BITS-2:0] write_pair,  // the even column's address, halved
    input wire [2*WIDTH-1:0] write_bits,  // their message bits
    input wire [1:0] write_keep,  // 0 for a column that is not to be sent
    input wire [1:0] write_last,  // 1 for a frame's last message step
    input wire [ADDRESS_BITS:0] decided,  // every column before this one is written
    output logic [ADDRESS_BITS:0] released,  // every column before this one is free again
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [WIDTH-1:0] m_axis_tdata,  // a step's message bits
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_reorder_needs_width_of_1_or_more u_error ();
  if (ADDRESS_BITS < 2) rm_reorder_needs_address_bits_of_2_or_more u_error ();

  localparam int E = WIDTH + 2;

  logic [2*E-1:0] pair;
  logic fetched_q, odd_q;

  // A spare register takes the beat that is under way, so that tready reaches no further than it.
  logic spare_is_full_q;
  logic [E-2:0] spare_q;

  wire advance = !spare_is_full_q;
  wire sends = !m_axis_tvalid || m_axis_tready;
  wire available = released != decided;
  wire [E-1:0] column = odd_q ? pair[E+:E] : pair[0+:E];
  wire has_beat = spare_is_full_q || (fetched_q && column[E-1]);

  rm_ram #(
      .ADDRESS_BITS(ADDRESS_BITS - 1),
      .LANE_BITS(E),
      .LANES(2)
  ) u_bits (
      .clk,
      .write,
      .write_address(write_pair),
      .write_data({
        write_keep[1],
        write_last[1],
        write_bits[WIDTH+:WIDTH],
        write_keep[0],
        write_last[0],
        write_bits[0+:WIDTH]
      }),
      .read(advance),
      .read_address(released[ADDRESS_BITS-1:1]),
      .read_data(pair)
  );

  always_ff @(posedge clk) begin
    if (advance) begin
      if (available) released <= released + 1'b1;
      fetched_q <= available;
      odd_q <= released[0];
      spare_q <= column[E-2:0];
    end
    spare_is_full_q <= !sends && has_beat;
    if (sends) begin
      m_axis_tvalid <= has_beat;
      {m_axis_tlast, m_axis_tdata} <= spare_is_full_q ? spare_q : column[E-2:0];
    end
    if (rst) begin
      released <= '0;
      fetched_q <= 1'b0;
      spare_is_full_q <= 1'b0;
      m_axis_tvalid <= 1'b0;
    end
  end
endmodule

`default_nettype wire
