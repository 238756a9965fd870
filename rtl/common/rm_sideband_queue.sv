// Inner part. Carries a frame's sideband past a stage that has no port for it.
//
// The value is read on the first beat that goes into the stage, and stands on every beat that comes
// out of it, up to tlast. A new frame waits while the queue is full. The stage must give one frame
// for each that it takes: after a frame that gives no output, the values are late until a reset.

`default_nettype none

module rm_sideband_queue #(
    parameter int WIDTH      = 1,  // of the sideband, from 1
    parameter int FRAME_BITS = 2   // the stage may hold 2^FRAME_BITS frames; from 1
) (
    input  wire              clk,            // clock
    input  wire              rst,            // synchronous reset, active high
    input  wire              s_axis_tvalid,  // a beat is offered to the stage
    output logic             s_axis_tready,  // the stage takes it
    input  wire              s_axis_tlast,   // it ends a frame
    input  wire  [WIDTH-1:0] s_sideband,     // read on a frame's first beat
    output logic             stage_tvalid,   // to the stage's s_axis_tvalid
    input  wire              stage_tready,   // from the stage's s_axis_tready
    input  wire              m_axis_tvalid,  // the stage offers a beat
    input  wire              m_axis_tready,  // that beat is taken
    input  wire              m_axis_tlast,   // it ends a frame
    output logic [WIDTH-1:0] m_sideband      // the value of that beat's frame
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_sideband_queue_needs_width_of_1_or_more u_error ();
  if (FRAME_BITS < 1) rm_sideband_queue_needs_frame_bits_of_1_or_more u_error ();

  logic [WIDTH-1:0] queue_q[1<<FRAME_BITS];
  logic [FRAME_BITS:0] write_q, read_q;
  logic first_q;

  wire [FRAME_BITS:0] level = write_q - read_q;
  wire blocked = first_q && level[FRAME_BITS];
  wire accepted = s_axis_tvalid && s_axis_tready;

  assign stage_tvalid = s_axis_tvalid && !blocked;
  assign s_axis_tready = stage_tready && !blocked;
  // A stage without a register gives a beat in the clock in which it takes it.
  assign m_sideband = level == '0 ? s_sideband : queue_q[read_q[FRAME_BITS-1:0]];

  always_ff @(posedge clk) begin
    if (accepted) first_q <= s_axis_tlast;
    if (accepted && first_q) begin
      queue_q[write_q[FRAME_BITS-1:0]] <= s_sideband;
      write_q <= write_q + 1'b1;
    end
    if (m_axis_tvalid && m_axis_tready && m_axis_tlast) read_q <= read_q + 1'b1;
    if (rst) begin
      first_q <= 1'b1;
      write_q <= '0;
      read_q  <= '0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && m_axis_tvalid && level == '0 && !s_axis_tvalid) !== 1'b1)
    else $fatal(1, "FAIL: %m: a frame comes out that did not go in");
  end
`endif
endmodule

`default_nettype wire
