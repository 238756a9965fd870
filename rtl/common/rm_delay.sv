// Inner part. Delays data and its valid flag by CYCLES clocks, which may be 0.
//
// Any input is valid. The data moves in every clock, and reset clears only the flags.

`default_nettype none

module rm_delay #(
    parameter int WIDTH  = 1,  // the width of the data, from 1
    parameter int CYCLES = 1   // the delay in clocks, from 0
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire in_valid,  // the flag to delay
    input wire [WIDTH-1:0] in_data,  // the data to delay
    output logic out_valid,  // in_valid, CYCLES clocks later
    output logic [WIDTH-1:0] out_data  // in_data, CYCLES clocks later
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_delay_needs_width_of_1_or_more u_error ();
  if (CYCLES < 0) rm_delay_needs_cycles_of_0_or_more u_error ();

  if (CYCLES == 0) begin : g_wire
    wire unused = clk ^ rst;
    assign out_valid = in_valid;
    assign out_data  = in_data;
  end else begin : g_registers
    logic [CYCLES-1:0] valid_q;
    logic [CYCLES*WIDTH-1:0] data_q;

    always_ff @(posedge clk) begin
      valid_q <= rst ? '0 : CYCLES'({valid_q, in_valid});
      data_q  <= (CYCLES * WIDTH)'({data_q, in_data});
    end

    assign out_valid = valid_q[CYCLES-1];
    assign out_data  = data_q[(CYCLES-1)*WIDTH+:WIDTH];
  end
endmodule

`default_nettype wire
