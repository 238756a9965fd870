// Inner part. A 4-to-1 multiplexer that synthesis maps on its own, so that a tree of them stays
// shallow.
//
// Any input is valid.

`default_nettype none (* keep_hierarchy *)
module rm_mux4 (
    input wire [3:0] choices,  // the four bits
    input wire [1:0] select,  // the index of one
    output logic chosen  // that bit
);
  assign chosen = choices[select];
endmodule

`default_nettype wire
