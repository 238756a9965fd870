// Drops the first HEAD and the last TAIL beats of each frame, and moves tlast to match.
//
// A beat waits for TAIL more, in a shift register. Its top SIDE_BITS are not held: they come from the
// beat that pushes it out, so that the last beat carries what was known at the end of the frame.
//
// A frame of HEAD + TAIL beats or fewer gives no output.

`default_nettype none

module rm_trim #(
    parameter int WIDTH = 1,  // the bits of a beat that are held, from 1
    parameter int SIDE_BITS = 0,  // the bits above them, from 0
    parameter int HEAD = 0,  // the beats dropped at a frame's start, from 0
    parameter int TAIL = 1  // the beats dropped at its end, from 0
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [WIDTH+SIDE_BITS-1:0] s_axis_tdata,  // {side bits, data}
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [WIDTH+SIDE_BITS-1:0] m_axis_tdata,  // {side bits, data}
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_trim_needs_width_of_1_or_more u_error ();
  if (SIDE_BITS < 0) rm_trim_needs_side_bits_of_0_or_more u_error ();
  if (HEAD < 0) rm_trim_needs_head_of_0_or_more u_error ();
  if (TAIL < 0) rm_trim_needs_tail_of_0_or_more u_error ();

  localparam int CountBits = $clog2(HEAD + TAIL + 2);
  localparam int Held = (TAIL + 1) * WIDTH;

  logic [CountBits-1:0] seen_q;
  logic [Held-1:0] held_q;

  wire accept = s_axis_tvalid && s_axis_tready;
  wire passes = seen_q == CountBits'(HEAD + TAIL);

  assign s_axis_tready = !m_axis_tvalid || m_axis_tready;
  assign m_axis_tdata[WIDTH-1:0] = held_q[TAIL*WIDTH+:WIDTH];

  if (SIDE_BITS > 0) begin : g_side
    logic [SIDE_BITS-1:0] side_q;
    always_ff @(posedge clk) if (accept) side_q <= s_axis_tdata[WIDTH+:SIDE_BITS];
    assign m_axis_tdata[WIDTH+:SIDE_BITS] = side_q;
  end

  always_ff @(posedge clk) begin
    if (s_axis_tready) m_axis_tvalid <= s_axis_tvalid && passes;
    if (accept) begin
      held_q <= Held'({held_q, s_axis_tdata[WIDTH-1:0]});
      m_axis_tlast <= s_axis_tlast;
      seen_q <= s_axis_tlast ? '0 : seen_q + CountBits'(!passes);
    end
    if (rst) begin
      m_axis_tvalid <= 1'b0;
      seen_q <= '0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(WIDTH + SIDE_BITS + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(WIDTH + SIDE_BITS + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
