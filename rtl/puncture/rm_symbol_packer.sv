// Inner part. Packs the symbols that a puncturer keeps into full beats.
//
// Any input is valid. A frame of which nothing is kept gives one beat, with a tkeep of 0.

`default_nettype none

module rm_symbol_packer #(
    parameter int N = 2,  // the symbols in a beat, from 1
    parameter int WIDTH = 1  // the width of a symbol, from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire in_valid,  // a step is offered
    output logic in_ready,  // it is taken in this clock
    input wire [N*WIDTH-1:0] in_symbols,  // its symbols, the first lowest
    input wire [N-1:0] in_keep,  // a 1 for each symbol to send
    input wire in_last,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [N*WIDTH-1:0] m_axis_tdata,  // the symbols that are sent, the first lowest
    output logic [N-1:0] m_axis_tkeep,  // a 1 for each lane in use; all, until the last beat
    output logic m_axis_tlast  // it is the last of its frame
);
  localparam int CountBits = $clog2(3 * N + 1);

  logic [CountBits-1:0] count;
  logic complete;

  wire send = m_axis_tvalid && m_axis_tready;

  // A full beat waits for one more symbol, since until then it may turn out to be the last.
  assign m_axis_tvalid = complete || count > CountBits'(N);
  assign m_axis_tlast  = complete && count <= CountBits'(N);
  assign m_axis_tkeep  = ~({N{1'b1}} << count);

  rm_symbol_buffer #(
      .N(N),
      .WIDTH(WIDTH)
  ) u_buffer (
      .oldest(m_axis_tdata),
      .take(send ? CountBits'(N) : '0),
      .take_last(send && m_axis_tlast),
      .*
  );
endmodule

`default_nettype wire
