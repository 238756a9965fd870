// A recursive systematic encoder over GF(2^M) with one symbol of memory.
// See docs/cores/gf-encoder.md.
//
// Any input is valid. Each frame starts in state 0.

`default_nettype none

module rm_gf_rsc_encoder #(
    parameter int M = 4,  // the bits of a symbol, from 1 to 8
    // The field's polynomial, irreducible and of degree M.
    parameter logic [M:0] POLYNOMIAL = 5'h19,
    // {a3, a2, a1}, each an element of the field.
    parameter logic [3*M-1:0] COEFFICIENTS = {4'd11, 4'd7, 4'd13},
    parameter logic TERMINATE = 1'b1  // 1: append the tail that leads to state 0; 0: none
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [M-1:0] s_axis_tdata,  // a message symbol
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [2*M-1:0] m_axis_tdata,  // {parity, systematic}
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (M < 1 || M > 8) rm_gf_rsc_encoder_needs_m_of_1_to_8 u_error ();
  if (!POLYNOMIAL[M]) rm_gf_rsc_encoder_needs_a_polynomial_of_degree_m u_error ();

  logic [M-1:0] state_q;
  logic tail_q;
  wire [M-1:0] scaled[3];

  wire advance = !m_axis_tvalid || m_axis_tready;
  wire step = advance && (tail_q || s_axis_tvalid);
  wire last = TERMINATE ? tail_q : s_axis_tlast;
  wire [M-1:0] symbol = tail_q ? scaled[0] : s_axis_tdata;
  wire [M-1:0] state_d = symbol ^ scaled[0];

  assign s_axis_tready = advance && !tail_q;

  for (genvar i = 0; i < 3; i++) begin : g_coefficient
    rm_gf_scale #(
        .M(M),
        .POLYNOMIAL(POLYNOMIAL),
        .FACTOR(COEFFICIENTS[i*M+:M])
    ) u_scale (
        .element(i == 1 ? state_d : state_q),
        .product(scaled[i])
    );
  end

  always_ff @(posedge clk) begin
    if (advance) m_axis_tvalid <= step;
    if (step) begin
      m_axis_tdata <= {scaled[1] ^ scaled[2], symbol};
      m_axis_tlast <= last;
      state_q <= last ? '0 : state_d;
      tail_q <= TERMINATE && !tail_q && s_axis_tlast;
    end
    if (rst) begin
      m_axis_tvalid <= 1'b0;
      state_q <= '0;
      tail_q <= 1'b0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(M + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(2 * M + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
