// A block encoding on three ancillas (q[0] to q[2]) and two system qubits.
OPENQASM 3.0;
include "stdgates.inc";

gate mix(a, b) p, r {
  ry(a) p;
  cx p, r;
  rz(b) r;
}

qubit[5] q;
mix(0.5, 0.3) q[0], q[3];
mix(0.4, -0.7) q[1], q[4];
mix(0.6, 0.2) q[2], q[3];
h q[4];
ctrl @ ry(0.9) q[3], q[0];
ctrl @ rx(0.6) q[4], q[2];
ry(-0.3) q[1];
