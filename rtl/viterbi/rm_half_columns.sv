// Inner part. Picks a path's decisions from the half columns that rm_decision_ram gives.
//
// Banks that were read for the other half of the states give wrong decisions.

`default_nettype none

module rm_half_columns #(
    parameter int MEMORY = 6  // the bits of a state, from 6
) (
    input wire [(1 << MEMORY)-1:0] banks,  // {bank 1, bank 0}
    input wire [MEMORY-1:0] state,  // the state in which the path enters the odd column
    output logic odd_decision,  // its decision there
    output logic [1:0] even_decisions  // the next, after an odd decision of 1, and of 0
);
  // verilator lint_off GENUNNAMED
  if (MEMORY < 6) rm_half_columns_needs_memory_of_6_or_more u_error ();

  logic [3:0] pairs;  // bit {bank, last}: what each bank holds at {low, last}

  for (genvar i = 0; i < 4; i++) begin : g_pair
    logic [3:0] narrowed;

    for (genvar lowest = 0; lowest < 4; lowest++) begin : g_lowest
      logic [3:0] choices;

      for (genvar next = 0; next < 4; next++) begin : g_next
        localparam int Offset = (i / 2 << MEMORY - 1) + 8 * next + 2 * lowest + i % 2;
        assign choices[next] = banks[Offset+32*(32'(state[MEMORY-3:0])>>4)];
      end

      rm_mux4 u_upper (
          .choices,
          .select(state[3:2]),
          .chosen(narrowed[lowest])
      );
    end

    rm_mux4 u_lower (
        .choices(narrowed),
        .select (state[1:0]),
        .chosen (pairs[i])
    );
  end

  rm_mux4 u_odd (
      .choices({pairs[1:0], pairs[3:2]}),
      .select ({state[MEMORY-2], state[MEMORY-1]}),
      .chosen (odd_decision)
  );

  assign even_decisions = state[MEMORY-2] ? pairs[3:2] : pairs[1:0];
endmodule

`default_nettype wire
