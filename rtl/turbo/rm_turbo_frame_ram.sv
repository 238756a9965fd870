// Inner part. The turbo decoder's soft values and extrinsics, in one bank an engine, and the
// crossbars to them.
//
// Everything is stored in the message's order. Each half-iteration reads an extrinsic as its a-priori
// value, and later writes its own to the same place. The engines' banks must all differ. The soft
// values have two buffers, so that one frame loads while another is decoded.

`default_nettype none

module rm_turbo_frame_ram #(
    parameter int ENGINES = 1,  // and banks
    parameter int LANES = 3,  // soft values of a step
    parameter int SYSTEMATIC_LANE = 0,  // the one that both constituents use
    parameter int VALUE_BITS = 6,  // of a signed soft value
    parameter int PRIOR_BITS = 7,  // of an extrinsic
    parameter int DEPTH = 6144,  // steps in a bank
    parameter int OFFSET_BITS = 13,  // enough for DEPTH - 1
    parameter int BANK_BITS = 1  // log2(ENGINES), but at least 1
) (
    input wire clk,  // rising edge
    input wire rst,  // synchronous; it drops a write in progress
    input wire buffer,  // of the frame being decoded; the other is loaded
    input wire [ENGINES-1:0] load,  // by bank: store `load_values`
    input wire [OFFSET_BITS-1:0] load_offset,  // where
    input wire [LANES*VALUE_BITS-1:0] load_values,  // one step
    input wire [OFFSET_BITS-1:0] parity_offset,  // engine e reads its parities here, in bank e
    input wire [OFFSET_BITS-1:0] read_offset,  // and its other values here
    input wire [ENGINES*BANK_BITS-1:0] read_banks,  // in these banks
    // By engine, two clocks later: its step, with the systematic value from `read_offset`.
    output logic [ENGINES*LANES*VALUE_BITS-1:0] values,
    output logic [ENGINES*PRIOR_BITS-1:0] priors,  // likewise
    input wire write,  // store the engines' outputs
    input wire [OFFSET_BITS-1:0] write_offset,  // where
    input wire [ENGINES*BANK_BITS-1:0] write_banks,  // by engine
    input wire [ENGINES*(PRIOR_BITS+1)-1:0] outputs,  // by engine: {decision, extrinsic}
    output logic written,  // one clock after `write`
    output logic [OFFSET_BITS-1:0] written_offset,  // with `written`
    output logic [ENGINES-1:0] decisions  // with `written`, by bank
);
  localparam int V = VALUE_BITS;
  localparam int P = PRIOR_BITS;
  localparam int B = BANK_BITS;
  localparam int Low = SYSTEMATIC_LANE * V;

  logic [ENGINES*B-1:0] banks_q, later_banks_q;
  logic [ENGINES*(P+V)-1:0] by_bank;  // {a-priori, systematic}

  always_ff @(posedge clk) begin
    {later_banks_q, banks_q} <= {banks_q, read_banks};
    written <= !rst && write;
    written_offset <= write_offset;
  end

  for (genvar b = 0; b < ENGINES; b++) begin : g_bank
    logic [(LANES-1)*V-1:0] load_parities, parities, parities_q;
    logic [V-1:0] systematic, systematic_q, routed_systematic;
    logic [P-1:0] prior, prior_q, extrinsic_q;
    logic decision_q;

    function automatic logic [P:0] addressed(logic [ENGINES*B-1:0] banks,
                                             logic [ENGINES*(P+1)-1:0] words);
      addressed = '0;
      for (int e = 0; e < ENGINES; e++) begin
        if (ENGINES == 1 || banks[e*B+:B] == B'(b)) addressed = addressed | words[e*(P+1)+:P+1];
      end
    endfunction

    for (genvar j = 0; j < LANES - 1; j++) begin : g_parity
      localparam int Lane = j < SYSTEMATIC_LANE ? j : j + 1;
      assign load_parities[j*V+:V] = load_values[Lane*V+:V];
      assign values[(b*LANES+Lane)*V+:V] = parities_q[j*V+:V];
    end

    rm_ram #(
        .ADDRESS_BITS(OFFSET_BITS + 1),
        .DEPTH(2 * DEPTH),
        .LANE_BITS((LANES - 1) * V)
    ) u_parities (
        .clk,
        .write(load[b]),
        .write_address({load_offset, !buffer}),
        .write_data(load_parities),
        .read(1'b1),
        .read_address({parity_offset, buffer}),
        .read_data(parities)
    );

    rm_ram #(
        .ADDRESS_BITS(OFFSET_BITS + 1),
        .DEPTH(2 * DEPTH),
        .LANE_BITS(V)
    ) u_systematic (
        .clk,
        .write(load[b]),
        .write_address({load_offset, !buffer}),
        .write_data(load_values[Low+:V]),
        .read(1'b1),
        .read_address({read_offset, buffer}),
        .read_data(systematic)
    );

    rm_ram #(
        .ADDRESS_BITS(OFFSET_BITS),
        .DEPTH(DEPTH),
        .LANE_BITS(P)
    ) u_extrinsics (
        .clk,
        .write(written),
        .write_address(written_offset),
        .write_data(extrinsic_q),
        .read(1'b1),
        .read_address(read_offset),
        .read_data(prior)
    );

    always_ff @(posedge clk) begin
      {parities_q, systematic_q, prior_q} <= {parities, systematic, prior};
      {decision_q, extrinsic_q} <= addressed(write_banks, outputs);
    end

    assign by_bank[b*(P+V)+:P+V] = {prior_q, systematic_q};
    assign decisions[b] = decision_q;
    assign values[b*LANES*V+Low+:V] = routed_systematic;

    rm_pick #(
        .COUNT(ENGINES),
        .WIDTH(P + V),
        .INDEX_BITS(B)
    ) u_crossbar (
        .entries(by_bank),
        .index  (later_banks_q[b*B+:B]),
        .entry  ({priors[b*P+:P], routed_systematic})
    );
  end
endmodule

`default_nettype wire
