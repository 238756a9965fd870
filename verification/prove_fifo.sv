// A writer that pushes at most SLACK times after `room` falls never overflows the queue, and as
// many entries come out as went in.

module prove_fifo #(
    parameter int SLACK = 4
) (
    input  wire clk,
    input  wire reset,
    input  wire wants_to_push,
    input  wire pop,
    input  wire push_data,
    output wire holds
);
  localparam int A = $clog2(SLACK + 8);

  // Yosys joins these to the queue's own pointers when it flattens the design.
  (* hierconn *) wire [A-1:0] \u_fifo.write_q , \u_fifo.read_q ;

  logic started_q = 1'b0;
  logic [A+1:0] held_q, late_q;
  logic room, valid, data;

  wire rst = reset || !started_q;
  wire push = wants_to_push && (room || late_q < SLACK);
  wire [A-1:0] level = \u_fifo.write_q - \u_fifo.read_q ;

  rm_fifo #(
      .WIDTH(1),
      .SLACK(SLACK)
  ) u_fifo (
      .*
  );

  always_ff @(posedge clk) begin
    started_q <= 1'b1;
    held_q <= rst ? '0 : held_q + push - (pop && valid);
    late_q <= rst || room ? '0 : late_q + push;
  end

  assign holds = !started_q ||
      (held_q == level + valid && late_q <= SLACK && level + SLACK < (1 << A) + late_q);
endmodule
