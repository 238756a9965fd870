// Inner part. Walks back from a column to the oldest undecided one, a pair of columns a clock.
//
// A job decides the oldest BLOCK columns, or all of them if it is the final one of its frame.
// Addresses do not depend on the state, so jobs follow each other without a gap.
//
// Jobs must come in order, with a top that is at most DEPTH + BLOCK - 1 columns above the oldest
// undecided one. Other jobs are not detected, and give wrong bits.

`default_nettype none

module rm_traceback_engine #(
    parameter int K = 7,  // the constraint length, from 2
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    // 1: the trellis is PREVIOUS and INPUT, with K - 1 bits of state; 0: a shift register,
    // which with a FAN of 4 takes two bits a step.
    parameter logic TABULATED = 1'b0,
    parameter int STATES = 1 << (K - 1),  // the number of states, from 2
    parameter int FAN = 2,  // the branches into each state, from 2
    parameter int INPUT_BITS = 1,  // message bits a step, from 1
    // The state that each branch leaves, by [state][branch into it].
    parameter logic [STATES*FAN*(K-1)-1:0] PREVIOUS = 0,
    // Each branch's message bits, by [state][branch into it].
    parameter logic [STATES*FAN*INPUT_BITS-1:0] INPUT = 0,
    parameter int DEPTH = 42,  // the traceback depth in steps, from 1 and at least TAIL
    parameter int BLOCK = 42,  // the steps that one traceback decides, from 1
    parameter int TAIL = 6,  // the steps at a frame's end that are not output, from 0
    parameter int ADDRESS_BITS = 8,  // the ring holds 2^ADDRESS_BITS steps; from 2
    parameter logic HALVES = 1'b0  // as for rm_decision_ram; 1 needs a shift register with K from 7
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire job_valid,  // a job waits
    output logic job_taken,  // it starts in this clock
    input wire job_final,  // it is the last of its frame
    input wire [ADDRESS_BITS:0] job_top,  // its newest column
    input wire [K-2:0] job_state,  // the state after that column
    output logic [ADDRESS_BITS-2:0] read_pair,  // the pair of columns to read
    output logic read_half,  // see rm_decision_ram
    // Their decisions, a clock after `read_pair`.
    input wire [(HALVES ? 1 : 2)*STATES*$clog2(FAN)-1:0] banks,
    output logic [1:0] out_write,  // a 1 if the {odd, even} column is decided
    output logic [ADDRESS_BITS-2:0] out_pair,  // the even column's address, halved
    output logic [2*INPUT_BITS-1:0] out_bits,  // their message bits
    output logic [1:0] out_keep,  // 0 for tail steps and padding
    output logic [1:0] out_last,  // 1 for a frame's last message step
    output logic [ADDRESS_BITS:0] decided  // every column before this one is written
);
  // verilator lint_off GENUNNAMED
  if (K < 2) rm_traceback_engine_needs_k_of_2_or_more u_error ();
  if (STATES < 2) rm_traceback_engine_needs_states_of_2_or_more u_error ();
  if (FAN < 2) rm_traceback_engine_needs_fan_of_2_or_more u_error ();
  if (INPUT_BITS < 1) rm_traceback_engine_needs_input_bits_of_1_or_more u_error ();
  if (DEPTH < 1) rm_traceback_engine_needs_depth_of_1_or_more u_error ();
  if (BLOCK < 1) rm_traceback_engine_needs_block_of_1_or_more u_error ();
  if (TAIL < 0) rm_traceback_engine_needs_tail_of_0_or_more u_error ();
  if (ADDRESS_BITS < 2) rm_traceback_engine_needs_address_bits_of_2_or_more u_error ();

  localparam int A = ADDRESS_BITS;
  localparam int Memory = K - 1;
  localparam int D = $clog2(FAN);
  localparam int AgeBits = $clog2(DEPTH + BLOCK + 2);

  // Stage 1: the address.
  logic busy_q, first_q, final_q;
  logic [Memory-1:0] start_q;
  logic [AgeBits-1:0] age_q;  // steps from the top column down to the even one of this pair
  logic [A-1:0] bottom_q;
  logic [A:0] next_bottom_q;

  logic free_q;  // idle, or at the last pair of a job

  wire done = busy_q && free_q;
  wire [A-2:0] next_pair = read_pair - 1'b1;
  assign job_taken = job_valid && free_q;

  always_ff @(posedge clk) begin
    first_q <= job_taken;
    if (job_taken) begin
      busy_q <= 1'b1;
      free_q <= job_top[A-1:1] == next_bottom_q[A-1:1];
      final_q <= job_final;
      start_q <= job_state;
      read_pair <= job_top[A-1:1];
      age_q <= AgeBits'(job_top[0]);
      bottom_q <= next_bottom_q[A-1:0];
      next_bottom_q <= job_final ? (job_top | 1) + 1'b1 : next_bottom_q + (A + 1)'(BLOCK);
    end else begin
      if (done) busy_q <= 1'b0;
      if (next_pair == bottom_q[A-1:1]) free_q <= 1'b1;
      read_pair <= next_pair;
      age_q <= age_q + AgeBits'(2);
    end
    if (rst) begin
      busy_q <= 1'b0;
      free_q <= 1'b1;
      next_bottom_q <= '0;
    end
  end

  logic [1:0] write, keep, last;

  for (genvar odd = 0; odd < 2; odd++) begin : g_column
    wire below_bottom = odd == 0 && done && bottom_q[0];

    assign write[odd] = (final_q || age_q >= AgeBits'(DEPTH + odd)) && !below_bottom;
    assign keep[odd]  = !final_q || TAIL + odd == 0 || age_q > AgeBits'(TAIL + odd - 1);
    assign last[odd]  = final_q && age_q == AgeBits'(TAIL + odd);
  end

  // Stages 2 and 3: the RAM, then two steps back. A job whose top column is even skips the odd one.
  logic load_q, skip_q, skipping_q;
  logic [Memory-1:0] loaded_q, state;
  logic [(HALVES ? STATES / 2 : STATES * D)-1:0] bank1_q, bank0_q;

  always_ff @(posedge clk) begin
    load_q <= first_q;
    skip_q <= first_q && !age_q[0];
    loaded_q <= start_q;

    {bank1_q, bank0_q} <= banks;
    skipping_q <= skip_q;
  end

  // The state's second bit when this pair arrives: two bits lower for each pair still ahead of it.
  if (HALVES) begin : g_halves
    assign read_half = first_q ? (age_q[0] ? start_q[Memory-2] : start_q[Memory-1]) :
        load_q ? (skip_q ? loaded_q[Memory-3] : loaded_q[Memory-4]) : state[Memory-6];
  end else begin : g_whole
    assign read_half = 1'b0;
  end

  if (TABULATED) begin : g_tables
    localparam int Link = INPUT_BITS + Memory;

    // Each state's {message bits, previous state}, found before the path gets there.
    function automatic logic [STATES*Link-1:0] links_of(logic [STATES*D-1:0] decisions);
      for (int s = 0; s < STATES; s++) begin
        links_of[s*Link+:Link] = '0;
        for (int d = 0; d < FAN; d++) begin
          if (decisions[s*D+:D] == D'(d)) begin
            links_of[s*Link+:Link] = {
              INPUT[(s*FAN+d)*INPUT_BITS+:INPUT_BITS], PREVIOUS[(s*FAN+d)*Memory+:Memory]
            };
          end
        end
      end
    endfunction

    wire [Link-1:0] odd, even;

    rm_pick #(
        .COUNT(STATES),
        .WIDTH(Link),
        .INDEX_BITS(Memory)
    ) u_odd (
        .entries(links_of(bank1_q)),
        .index  (state),
        .entry  (odd)
    );

    rm_pick #(
        .COUNT(STATES),
        .WIDTH(Link),
        .INDEX_BITS(Memory)
    ) u_even (
        .entries(links_of(bank0_q)),
        .index  (skipping_q ? state : odd[Memory-1:0]),
        .entry  (even)
    );

    always_ff @(posedge clk) begin
      state <= load_q ? loaded_q : even[Memory-1:0];
      out_bits <= {odd[Link-1:Memory], even[Link-1:Memory]};
    end
  end else if (FAN == 4) begin : g_two_bits
    // To skip, it enters the odd column from a made-up state, with the decision that leads on.
    logic [1:0] skipped_q;

    wire [Memory-1:0] reached = state << 2;
    wire [1:0] odd = skipping_q ? skipped_q : bank1_q[{state, 1'b0}+:2];
    wire [7:0] evens = bank0_q[{reached, 1'b0}+:8];
    wire [Memory+3:0] path = {state, odd, evens[{odd, 1'b0}+:2]};

    always_ff @(posedge clk) begin
      skipped_q <= loaded_q[1:0];
      state <= !load_q ? path[Memory-1:0] : skip_q ? loaded_q >> 2 : loaded_q;
      for (int i = 0; i < 4; i++) out_bits[i] <= ^(path[i+:K] & FEEDBACK);
    end
  end else begin : g_shift_register
    // To skip, it enters the odd column from a made-up state, with the decision that leads on.
    logic skipped_bit_q, stored, traced_q, odd_q;
    logic [1:0] even_decisions, evens_q;
    logic [Memory-1:0] entered_q, left_q;

    // The state's two newest bits are chosen after their register, as they are needed the latest.
    wire [K:0] path = {left_q, odd_q, evens_q[odd_q]};

    assign state = entered_q | (traced_q ? Memory'(path[1:0]) : '0);
    assign out_bits = {^(path[K:1] & FEEDBACK), ^(path[K-1:0] & FEEDBACK)};

    if (HALVES) begin : g_halves
      rm_half_columns #(
          .MEMORY(Memory)
      ) u_columns (
          .banks({bank1_q, bank0_q}),
          .state,
          .odd_decision(stored),
          .even_decisions
      );
    end else begin : g_whole
      assign stored = bank1_q[state];
      assign even_decisions = bank0_q[{state[Memory-2:0], 1'b0}+:2];
    end

    always_ff @(posedge clk) begin
      skipped_bit_q <= loaded_q[0];
      traced_q <= !load_q;
      entered_q <= !load_q ? state << 2 : skip_q ? loaded_q >> 1 : loaded_q;
      left_q <= state;
      odd_q <= skipping_q ? skipped_bit_q : stored;
      evens_q <= even_decisions;
    end
  end

  // Stage 4: the result, with what stage 1 knew about it.
  logic traced, finished;
  logic [1:0] wanted;
  logic [A:0] finished_until;

  rm_delay #(
      .WIDTH (7 + 2 * A),
      .CYCLES(3)
  ) u_tags (
      .clk,
      .rst,
      .in_valid (busy_q),
      .in_data  ({write, keep, last, done, read_pair, next_bottom_q}),
      .out_valid(traced),
      .out_data ({wanted, out_keep, out_last, finished, out_pair, finished_until})
  );

  assign out_write = traced ? wanted : '0;

  always_ff @(posedge clk) begin
    if (traced && finished) decided <= finished_until;
    if (rst) decided <= '0;
  end
endmodule

`default_nettype wire
