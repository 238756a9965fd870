// A binary rate-1/N convolutional encoder. See docs/cores/encoder.md.
//
// Any input is valid. Each frame starts in state 0.

`default_nettype none

module rm_conv_encoder #(
    parameter int K = 7,  // the constraint length, from 2
    parameter int N = 2,  // coded bits a step, from 1
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    parameter logic TERMINATE = 1'b1  // 1: append the tail that leads to state 0; 0: none
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire s_axis_tdata,  // a message bit
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [N-1:0] m_axis_tdata,  // a step's coded bits, output 0 lowest
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (N < 1) rm_conv_encoder_needs_n_of_1_or_more u_error ();
  if (K < 2) rm_conv_encoder_needs_k_of_2_or_more u_error ();
  if (!FEEDBACK[K-1]) rm_conv_encoder_needs_the_top_feedback_bit_set u_error ();

  localparam int Memory = K - 1;

  logic [Memory-1:0] state_q;
  logic [Memory-1:0] tail_q;  // a 1 for each tail step to come
  logic [N-1:0] symbols;

  wire in_tail = tail_q[0];
  wire advance = !m_axis_tvalid || m_axis_tready;
  wire step = advance && (in_tail || s_axis_tvalid);
  wire last = TERMINATE ? tail_q == Memory'(1) : s_axis_tlast;
  wire entering = !in_tail && (s_axis_tdata ^ (^(state_q & FEEDBACK[Memory-1:0])));
  wire [K-1:0] window = {entering, state_q};

  assign s_axis_tready = advance && !in_tail;

  for (genvar j = 0; j < N; j++) begin : g_output
    assign symbols[j] = INVERT[j] ^ (^(window & GENERATORS[j*K+:K]));
  end

  always_ff @(posedge clk) begin
    if (advance) m_axis_tvalid <= step;
    if (step) begin
      m_axis_tdata <= symbols;
      m_axis_tlast <= last;
      state_q <= last ? '0 : window[K-1:1];
      tail_q <= TERMINATE && !in_tail && s_axis_tlast ? '1 : tail_q >> 1;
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
  rm_stream_rules #(2) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(N + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
