# Written by wentzel calibrate. Use it in a pipeline as model: {include: FILE}.
# Quotes fitted: 70. Residuals in normal volatility: RMS 1.39 bp, largest 8.06 bp.
version: 1
plugin: libor
measure: "spot"
first_reset: 1
accrual: 1
rates: 19
curve:
  file: "data/eur_swap_6m_20160930.csv"
  kind: "par_swap"
  frequency: 1
  unit: "decimal"
  interpolation: "log-linear"
shift: 0.03
volatility:
  abcd:
    a: -0.03006996045831599
    b: 0.019664527872134154
    c: 0.010460943952356524
    d: 0.1322215923941096
  scale: [0.9210526860119113, 0.6629039904477773, 0.9662506802981529, 1.0280287931820347, 1.0828274663521977, 1.0229974034356646, 0.9745887544787649, 0.9617088555639358, 0.9211193364765942, 0.786531322749776, 0.8001538642411674, 0.7793997224535252, 0.7428180344929648, 0.7114093148961252, 0.6886632848832858, 0.6659957045747266, 0.6391628279398783, 0.6056220159107887, 0.571369559658106]
correlation:
  long_term: 0.6411243708496831
  decay: 0.8664684236909926
calibration:
  rms: 0.000138906
  worst: 0.000805587
  fingerprint: 78.76517543786869
  quotes:
    - {expiry: 1, length: 1, strike: -0.00235967, kind: "normal", market: 0.00205, model: 0.002855587, residual: 0.000805587, simulated: {value: 0.002856387, stderr: 0.000002156}}
    - {expiry: 1, length: 2, strike: -0.002199865, kind: "normal", market: 0.00235, model: 0.002507562, residual: 0.000157562, simulated: {value: 0.002509314, stderr: 0.00000175}}
    - {expiry: 1, length: 3, strike: -0.001840245, kind: "normal", market: 0.00272, model: 0.002906706, residual: 0.000186706, simulated: {value: 0.002908848, stderr: 0.000002146}}
    - {expiry: 1, length: 4, strike: -0.001230731, kind: "normal", market: 0.0032, model: 0.003338383, residual: 0.000138383, simulated: {value: 0.003339836, stderr: 0.00000254}}
    - {expiry: 1, length: 5, strike: -0.000449058, kind: "normal", market: 0.00368, model: 0.003809116, residual: 0.000129116, simulated: {value: 0.003809619, stderr: 0.000002594}}
    - {expiry: 1, length: 6, strike: 0.000473989, kind: "normal", market: 0.00406, model: 0.004209348, residual: 0.000149348, simulated: {value: 0.004210887, stderr: 0.000002423}}
    - {expiry: 1, length: 7, strike: 0.001473883, kind: "normal", market: 0.00447, model: 0.004570898, residual: 0.000100898, simulated: {value: 0.004570309, stderr: 0.000002372}}
    - {expiry: 1, length: 8, strike: 0.002465844, kind: "normal", market: 0.00484, model: 0.004928602, residual: 0.000088602, simulated: {value: 0.004929072, stderr: 0.00000212}}
    - {expiry: 1, length: 9, strike: 0.003400457, kind: "normal", market: 0.00515, model: 0.005247823, residual: 0.000097823, simulated: {value: 0.005249439, stderr: 0.000001685}}
    - {expiry: 1, length: 10, strike: 0.004249984, coterminal: true, kind: "normal", market: 0.00544, model: 0.005438397, residual: -0.000001603, simulated: {value: 0.005440109, stderr: 0.000001752}}
    - {expiry: 2, length: 1, strike: -0.002040386, kind: "normal", market: 0.00279, model: 0.002266995, residual: -0.000523005, simulated: {value: 0.002268223, stderr: 0.000001677}}
    - {expiry: 2, length: 2, strike: -0.001581209, kind: "normal", market: 0.00319, model: 0.002953637, residual: -0.000236363, simulated: {value: 0.002954164, stderr: 0.000002235}}
    - {expiry: 2, length: 3, strike: -0.000855392, kind: "normal", market: 0.0036, model: 0.003460163, residual: -0.000139837, simulated: {value: 0.003458766, stderr: 0.000001994}}
    - {expiry: 2, length: 4, strike: 0.00002768, kind: "normal", market: 0.00396, model: 0.003964666, residual: 0.000004666, simulated: {value: 0.003960569, stderr: 0.00000247}}
    - {expiry: 2, length: 5, strike: 0.00104044, kind: "normal", market: 0.00436, model: 0.004368846, residual: 0.000008846, simulated: {value: 0.004365044, stderr: 0.000002503}}
    - {expiry: 2, length: 6, strike: 0.002113896, kind: "normal", market: 0.00469, model: 0.004726822, residual: 0.000036822, simulated: {value: 0.004724425, stderr: 0.000002328}}
    - {expiry: 2, length: 7, strike: 0.003158389, kind: "normal", market: 0.00503, model: 0.005081654, residual: 0.000051654, simulated: {value: 0.005078858, stderr: 0.000002839}}
    - {expiry: 2, length: 8, strike: 0.004126365, kind: "normal", market: 0.0053, model: 0.005395734, residual: 0.000095734, simulated: {value: 0.005393286, stderr: 0.000002668}}
    - {expiry: 2, length: 9, strike: 0.004993422, coterminal: true, kind: "normal", market: 0.00557, model: 0.005572843, residual: 0.000002843, simulated: {value: 0.005571026, stderr: 0.000002565}}
    - {expiry: 2, length: 10, strike: 0.005744738, kind: "normal", market: 0.00582, model: 0.005773785, residual: -0.000046215, simulated: {value: 0.005770922, stderr: 0.000002345}}
    - {expiry: 3, length: 1, strike: -0.001122547, kind: "normal", market: 0.00379, model: 0.003691526, residual: -0.000098474, simulated: {value: 0.003688198, stderr: 0.000002522}}
    - {expiry: 3, length: 2, strike: -0.000263384, kind: "normal", market: 0.00406, model: 0.003999367, residual: -0.000060633, simulated: {value: 0.003998099, stderr: 0.000002943}}
    - {expiry: 3, length: 3, strike: 0.00071715, kind: "normal", market: 0.00439, model: 0.004421621, residual: 0.000031621, simulated: {value: 0.004419057, stderr: 0.00000421}}
    - {expiry: 3, length: 4, strike: 0.001812139, kind: "normal", market: 0.00472, model: 0.004757529, residual: 0.000037529, simulated: {value: 0.004757302, stderr: 0.000003222}}
    - {expiry: 3, length: 5, strike: 0.002948493, kind: "normal", market: 0.00504, model: 0.005065803, residual: 0.000025803, simulated: {value: 0.005066668, stderr: 0.000002093}}
    - {expiry: 3, length: 6, strike: 0.004031606, kind: "normal", market: 0.00532, model: 0.005387284, residual: 0.000067284, simulated: {value: 0.005388397, stderr: 0.000002102}}
    - {expiry: 3, length: 7, strike: 0.00501766, kind: "normal", market: 0.0056, model: 0.005673786, residual: 0.000073786, simulated: {value: 0.005673809, stderr: 0.000002038}}
    - {expiry: 3, length: 8, strike: 0.005886885, coterminal: true, kind: "normal", market: 0.00582, model: 0.00581847, residual: -0.00000153, simulated: {value: 0.005818098, stderr: 0.000002099}}
    - {expiry: 3, length: 9, strike: 0.006627995, kind: "normal", market: 0.00602, model: 0.005997204, residual: -0.000022796, simulated: {value: 0.005995613, stderr: 0.000001843}}
    - {expiry: 3, length: 10, strike: 0.007243007, kind: "normal", market: 0.00617, model: 0.00616314, residual: -0.00000686, simulated: {value: 0.006160254, stderr: 0.000001574}}
    - {expiry: 4, length: 1, strike: 0.000596292, kind: "normal", market: 0.00471, model: 0.004473884, residual: -0.000236116, simulated: {value: 0.004474928, stderr: 0.000004035}}
    - {expiry: 4, length: 2, strike: 0.001638781, kind: "normal", market: 0.00489, model: 0.004810746, residual: -0.000079254, simulated: {value: 0.004810736, stderr: 0.000004289}}
    - {expiry: 4, length: 3, strike: 0.002794368, kind: "normal", market: 0.00511, model: 0.005072931, residual: -0.000037069, simulated: {value: 0.005073342, stderr: 0.000003077}}
    - {expiry: 4, length: 4, strike: 0.003973427, kind: "normal", market: 0.00539, model: 0.005332688, residual: -0.000057312, simulated: {value: 0.005332348, stderr: 0.000002633}}
    - {expiry: 4, length: 5, strike: 0.005073501, kind: "normal", market: 0.00563, model: 0.005625641, residual: -0.000004359, simulated: {value: 0.005626522, stderr: 0.000002747}}
    - {expiry: 4, length: 6, strike: 0.006056418, kind: "normal", market: 0.00583, model: 0.005888206, residual: 0.000058206, simulated: {value: 0.005889048, stderr: 0.000002453}}
    - {expiry: 4, length: 7, strike: 0.006908119, coterminal: true, kind: "normal", market: 0.006, model: 0.006000491, residual: 0.000000491, simulated: {value: 0.006000228, stderr: 0.0000022}}
    - {expiry: 4, length: 8, strike: 0.007621118, kind: "normal", market: 0.00618, model: 0.006159233, residual: -0.000020767, simulated: {value: 0.006157648, stderr: 0.000001942}}
    - {expiry: 4, length: 9, strike: 0.008200976, kind: "normal", market: 0.0063, model: 0.006309434, residual: 0.000009434, simulated: {value: 0.006309045, stderr: 0.000001943}}
    - {expiry: 4, length: 10, strike: 0.008663918, kind: "normal", market: 0.00644, model: 0.006431106, residual: -0.000008894, simulated: {value: 0.006430352, stderr: 0.000002054}}
    - {expiry: 5, length: 1, strike: 0.002684069, kind: "normal", market: 0.00544, model: 0.005379744, residual: -0.000060256, simulated: {value: 0.005375722, stderr: 0.000003575}}
    - {expiry: 5, length: 2, strike: 0.003899169, kind: "normal", market: 0.00557, model: 0.005440248, residual: -0.000129752, simulated: {value: 0.005439428, stderr: 0.000002885}}
    - {expiry: 5, length: 3, strike: 0.00510884, kind: "normal", market: 0.00572, model: 0.005616201, residual: -0.000103799, simulated: {value: 0.005616082, stderr: 0.000002894}}
    - {expiry: 5, length: 4, strike: 0.006207014, kind: "normal", market: 0.00591, model: 0.005868741, residual: -0.000041259, simulated: {value: 0.005871181, stderr: 0.000002897}}
    - {expiry: 5, length: 5, strike: 0.007167413, kind: "normal", market: 0.00604, model: 0.006099613, residual: 0.000059613, simulated: {value: 0.006103172, stderr: 0.000002615}}
    - {expiry: 5, length: 6, strike: 0.007983794, coterminal: true, kind: "normal", market: 0.00617, model: 0.006169793, residual: -0.000000207, simulated: {value: 0.006171567, stderr: 0.000002388}}
    - {expiry: 5, length: 7, strike: 0.008652836, kind: "normal", market: 0.0063, model: 0.006304662, residual: 0.000004662, simulated: {value: 0.006306817, stderr: 0.00000237}}
    - {expiry: 5, length: 8, strike: 0.009183772, kind: "normal", market: 0.00641, model: 0.006436932, residual: 0.000026932, simulated: {value: 0.006439488, stderr: 0.000002072}}
    - {expiry: 5, length: 9, strike: 0.00959608, kind: "normal", market: 0.00651, model: 0.006542884, residual: 0.000032884, simulated: {value: 0.006544247, stderr: 0.000001853}}
    - {expiry: 5, length: 10, strike: 0.009925496, kind: "normal", market: 0.00661, model: 0.006631286, residual: 0.000021286, simulated: {value: 0.006630909, stderr: 0.000002037}}
    - {expiry: 7, length: 1, strike: 0.007552693, kind: "normal", market: 0.00625, model: 0.006276104, residual: 0.000026104, simulated: {value: 0.006272262, stderr: 0.000003482}}
    - {expiry: 7, length: 2, strike: 0.008549326, kind: "normal", market: 0.00632, model: 0.006373061, residual: 0.000053061, simulated: {value: 0.006375858, stderr: 0.000003536}}
    - {expiry: 7, length: 3, strike: 0.009390403, kind: "normal", market: 0.00638, model: 0.006503561, residual: 0.000123561, simulated: {value: 0.006512051, stderr: 0.000002793}}
    - {expiry: 7, length: 4, strike: 0.01007925, coterminal: true, kind: "normal", market: 0.00644, model: 0.006439925, residual: -0.000000075, simulated: {value: 0.006443499, stderr: 0.000002718}}
    - {expiry: 7, length: 5, strike: 0.010615306, kind: "normal", market: 0.0065, model: 0.00651515, residual: 0.00001515, simulated: {value: 0.006518983, stderr: 0.000003336}}
    - {expiry: 7, length: 6, strike: 0.011012866, kind: "normal", market: 0.00655, model: 0.006606962, residual: 0.000056962, simulated: {value: 0.00660995, stderr: 0.000004487}}
    - {expiry: 7, length: 7, strike: 0.011296614, kind: "normal", market: 0.00661, model: 0.006678394, residual: 0.000068394, simulated: {value: 0.006680109, stderr: 0.000005093}}
    - {expiry: 7, length: 8, strike: 0.011509288, kind: "normal", market: 0.00667, model: 0.006738389, residual: 0.000068389, simulated: {value: 0.006739416, stderr: 0.000004846}}
    - {expiry: 7, length: 9, strike: 0.011521402, kind: "normal", market: 0.00672, model: 0.006774666, residual: 0.000054666, simulated: {value: 0.00677353, stderr: 0.00000348}}
    - {expiry: 7, length: 10, strike: 0.011531098, kind: "normal", market: 0.00673, model: 0.006811562, residual: 0.000081562, simulated: {value: 0.006807973, stderr: 0.000002257}}
    - {expiry: 10, length: 1, strike: 0.012193201, coterminal: true, kind: "normal", market: 0.00664, model: 0.006640029, residual: 0.000000029, simulated: {value: 0.006639984, stderr: 0.000003729}}
    - {expiry: 10, length: 2, strike: 0.012506788, kind: "normal", market: 0.00671, model: 0.006658186, residual: -0.000051814, simulated: {value: 0.006659704, stderr: 0.00000216}}
    - {expiry: 10, length: 3, strike: 0.012693883, kind: "normal", market: 0.00675, model: 0.006697325, residual: -0.000052675, simulated: {value: 0.006697788, stderr: 0.000002326}}
    - {expiry: 10, length: 4, strike: 0.012787417, kind: "normal", market: 0.00676, model: 0.006708838, residual: -0.000051162, simulated: {value: 0.006711131, stderr: 0.000002143}}
    - {expiry: 10, length: 5, strike: 0.012843529, kind: "normal", market: 0.00676, model: 0.006720022, residual: -0.000039978, simulated: {value: 0.006722626, stderr: 0.0000018}}
    - {expiry: 10, length: 6, strike: 0.012646557, kind: "normal", market: 0.00675, model: 0.006709133, residual: -0.000040867, simulated: {value: 0.006710013, stderr: 0.000001351}}
    - {expiry: 10, length: 7, strike: 0.012505769, kind: "normal", market: 0.00676, model: 0.00671298, residual: -0.00004702, simulated: {value: 0.006712469, stderr: 0.000001065}}
    - {expiry: 10, length: 8, strike: 0.012400135, kind: "normal", market: 0.00674, model: 0.006718954, residual: -0.000021046, simulated: {value: 0.006715699, stderr: 0.000001186}}
    - {expiry: 10, length: 9, strike: 0.012317953, kind: "normal", market: 0.00672, model: 0.006715743, residual: -0.000004257, simulated: {value: 0.006710754, stderr: 0.000001023}}
    - {expiry: 10, length: 10, strike: 0.012252197, kind: "normal", market: 0.00669, model: 0.006702104, residual: 0.000012104, simulated: {value: 0.006694465, stderr: 0.000000783}}
