// A rate-k/n encoder in state-space form. See docs/cores/linear-encoder.md.
//
// Everything is a vector of digits over GF(P). A symbol of GF(2^m) is m of them.
//
// An input digit of P or more is taken modulo P. Each frame starts in state 0.

`default_nettype none

module rm_linear_encoder #(
    parameter int P = 2,  // a prime: the number of values of a digit
    parameter int INPUTS = 1,  // message digits a step, from 1
    parameter int MEMORY = 1,  // the digits of a state, from 1
    parameter int OUTPUTS = 2,  // coded digits a step, from 1
    // The matrix from {state, input} to {next state, output}, as for rm_linear_map.
    parameter logic [(MEMORY+OUTPUTS)*(MEMORY+INPUTS)*$clog2(P)-1:0] STEP = 0,
    // The matrix from a state to the input that leads towards state 0.
    parameter logic [INPUTS*MEMORY*$clog2(P)-1:0] TAIL_INPUT = 0,
    // The digits, each below P, that are added to every output.
    parameter logic [OUTPUTS*$clog2(P)-1:0] OFFSET = 0,
    parameter int TAIL = 1  // the tail steps to append, from 0
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [INPUTS*$clog2(P)-1:0] s_axis_tdata,  // a step's message digits, the first lowest
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [OUTPUTS*$clog2(P)-1:0] m_axis_tdata,  // its coded digits, the first lowest
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (INPUTS < 1) rm_linear_encoder_needs_inputs_of_1_or_more u_error ();
  if (MEMORY < 1) rm_linear_encoder_needs_memory_of_1_or_more u_error ();
  if (OUTPUTS < 1) rm_linear_encoder_needs_outputs_of_1_or_more u_error ();
  if (TAIL < 0) rm_linear_encoder_needs_tail_of_0_or_more u_error ();

  localparam int D = $clog2(P);
  localparam int CountBits = $clog2(TAIL + 2);

  logic [MEMORY*D-1:0] state_q, state_d;
  logic [CountBits-1:0] tail_q;  // the tail steps to come
  logic [INPUTS*D-1:0] tail_input;
  logic [OUTPUTS*D-1:0] symbols;

  wire in_tail = tail_q != 0;
  wire advance = !m_axis_tvalid || m_axis_tready;
  wire step = advance && (in_tail || s_axis_tvalid);
  wire last = TAIL > 0 ? tail_q == 1 : s_axis_tlast;

  assign s_axis_tready = advance && !in_tail;

  rm_linear_map #(
      .P(P),
      .INPUTS(MEMORY),
      .OUTPUTS(INPUTS),
      .MATRIX(TAIL_INPUT)
  ) u_tail (
      .vector_in (state_q),
      .vector_out(tail_input)
  );

  rm_linear_map #(
      .P(P),
      .INPUTS(MEMORY + INPUTS),
      .OUTPUTS(MEMORY + OUTPUTS),
      .MATRIX(STEP),
      .OFFSET({(MEMORY * D)'(0), OFFSET})
  ) u_step (
      .vector_in ({state_q, in_tail ? tail_input : s_axis_tdata}),
      .vector_out({state_d, symbols})
  );

  always_ff @(posedge clk) begin
    if (advance) m_axis_tvalid <= step;
    if (step) begin
      m_axis_tdata <= symbols;
      m_axis_tlast <= last;
      state_q <= last ? '0 : state_d;
      tail_q <= in_tail ? tail_q - 1'b1 : s_axis_tlast ? CountBits'(TAIL) : '0;
    end
    if (rst) begin
      m_axis_tvalid <= 1'b0;
      state_q <= '0;
      tail_q <= '0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(INPUTS * $clog2(P) + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(OUTPUTS * $clog2(P) + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
