function mpc = feeder
%FEEDER  A made-up 11 kV feeder for the tutorial, laid out as MATPOWER's distribution cases are.

mpc.version = '2';
mpc.baseMVA = 10;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [ % kW and kvar
	1	3	0	0	0	0	1	1	0	11	1	1	1;
	2	1	450	180	0	0	1	1	0	11	1	1.1	0.9;
	3	1	600	250	0	0	1	1	0	11	1	1.1	0.9;
	4	1	380	140	0	0	1	1	0	11	1	1.1	0.9;
	5	1	720	330	0	0	1	1	0	11	1	1.1	0.9;
	10	1	300	110	0	0	1	1	0	11	1	1.1	0.9;
	18	1	550	240	0	0	1	1	0	11	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	10	-10	1	10	1	10	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [ % ohms
	1	2	0.42	0.38	0	6	0	0	0	0	1	-360	360;
	2	3	0.65	0.51	0	0	0	0	0	0	1	-360	360;
	3	4	0.81	0.56	0	0	0	0	0	0	1	-360	360;
	4	5	0.94	0.60	0	0	0	0	0	0	1	-360	360;
	3	10	1.10	0.72	0	0	0	0	0	0	1	-360	360;
	10	18	1.35	0.80	0	0	0	0	0	0	1	-360	360;
	5	18	2.00	1.50	0	0	0	0	0	0	0	-360	360;
];

define_constants;
Zbase = mpc.bus(1, BASE_KV)^2 / mpc.baseMVA;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / Zbase;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
