# What Abebaw and Mekonnen (2019) assert, in our words. A model-labelled reading of the paper.
symbols:
  R0: the basic reproduction number
  R_N: the paper's formula for R0, with the total left in it
  N: the total population
  N0: the total population at the start
  K: the integral of a compartment's rate of leaving
  c: the constant of integration
  lambda: an eigenvalue
  incubation_period: the mean incubation period
  S_star: the susceptible at equilibrium
  E_T_star: the exposed at equilibrium
  L_f_star: the fast latent at equilibrium
  L_s_star: the slow latent at equilibrium
  I_T_star: the active cases at equilibrium
  R_star: the recovered at equilibrium
definitions:  # shorthand for groups that the paper writes out each time
  k_E: omega + d
  k_f: rho + alpha + d
  k_s: eps_progress + eps_vaccine + d
  k_I: pi + d + d_T
  k_R: theta + d
  D: k_I*k_R - theta*pi
  fast: alpha*k_R + rho*theta
  slow: eps_progress*k_R + theta*eps_vaccine
  outer_factor: exp(K)  # stands before the integral in each step of the positivity proof
  c_printed: -d*log(Lambda - d*N0)
  excess: 1 - 1/R0
  into_I: alpha*L_f + eps_progress*L_s + theta*R
  into_R: rho*L_f + eps_vaccine*L_s + pi*I_T
  free_L: >  # the two Lyapunov functions, with every weight u set to 1
    S - S_star - S_star*log(S/S_star) + p*omega*E_T/k_E + alpha*L_f/k_f + eps_progress*L_s/k_s
    + pi*I_T/k_I + theta*R/k_R
  endemic_L: >
    S - S_star - S_star*log(S/S_star) + E_T - E_T_star - E_T_star*log(E_T/E_T_star)
    + L_f - L_f_star - L_f_star*log(L_f/L_f_star) + L_s - L_s_star - L_s_star*log(L_s/L_s_star)
    + I_T - I_T_star - I_T_star*log(I_T/I_T_star) + R - R_star - R_star*log(R/R_star)
  free_L1: >
    (S - S_star)*Lambda/S + p*omega*beta1*I_T*S/(N*k_E) + alpha*p*omega*E_T/k_f
    + eps_progress*(1 - p)*omega*E_T/k_s + pi*into_I/k_I + theta*into_R/k_R
  free_L2: >
    beta1*I_T*(S - S_star)/N + d*(S - S_star) + p*omega*E_T + alpha*L_f + eps_progress*L_s
    + pi*I_T + theta*R
  endemic_L1: >
    (1 - S_star/S)*Lambda + (1 - E_T_star/E_T)*beta1*I_T*S/N + (1 - L_f_star/L_f)*p*omega*E_T
    + (1 - L_s_star/L_s)*(1 - p)*omega*E_T + (1 - I_T_star/I_T)*into_I + (1 - R_star/R)*into_R
  endemic_L2: >
    (1 - S_star/S)*(beta1*I_T*S/N + d*S) + (E_T - E_T_star)*k_E + (L_f - L_f_star)*k_f
    + (L_s - L_s_star)*k_s + (I_T - I_T_star)*k_I + (R - R_star)*k_R
  # What each statement of global stability requires to be positive.
  free_theorem: free_L1 - free_L2
  free_proof: free_L2 - free_L1
  endemic_proof: endemic_L2 - endemic_L1

causes:
  slow-leavers:
    what: The paper has R0 falling as people leave slow latency faster. They can still fall ill, and at its values R0 rises.
    effect: conclusion
  daily-rates:
    what: Two rates of progression are worked out per day, then used beside rates per year. That makes vaccination raise R0, and leads to the advice to limit it in the fast latent.
    effect: conclusion
  relapse-index:
    what: The sensitivity of R0 to relapse is overstated.
    effect: result
  recruitment:
    what: The inflow of new people is said to equal natural deaths, but is much smaller.
    effect: result
  recovered-formula:
    what: The formula for the number recovered at the endemic state has three wrong letters.
    effect: result
  constant-total:
    what: The Jacobian at the endemic state treats the total population as constant, though the equations let it move.
    effect: result
  progression-index:
    what: The sensitivity of R0 to slow progression is overstated, though it is negligible either way.
    effect: misprint
  index-digits:
    what: Two very small sensitivity indices are off by less than 1%.
    effect: misprint
  two-immunities:
    what: The discussion gives the two vaccinated groups different immunity, but the equations give them the same.
    effect: misprint
  reversed-inequality:
    what: The theorem on global stability without TB prints its inequality the other way round from its proof.
    effect: misprint
  positive-parts:
    what: Both proofs of global stability call two sums positive that can be negative. Neither proof needs them to be.
    effect: misprint
  proof-exponents:
    what: The solutions in the proof of positivity have the signs of their two exponents exchanged.
    effect: misprint
  bound-exponent:
    what: The bound on the population divides time by the death rate, where it should multiply.
    effect: misprint
  inverse-letter:
    what: One entry of the inverse matrix behind R0 has a wrong letter. The formula for R0 has the right one.
    effect: misprint
  inverse-signs:
    what: Two entries of the inverse matrix behind R0 have minus signs for plus signs. R0 does not use them.
    effect: misprint

claims:
  flows:
    kind: matrix
    location: Model assumptions and Figure 1
    statement: The flows that the text describes give equations (1) to (6).
    printed:
      - Lambda - beta1*I_T*S/N - d*S
      - beta1*I_T*S/N - p*omega*E_T - (1 - p)*omega*E_T - d*E_T
      - p*omega*E_T - rho*L_f - alpha*L_f - d*L_f
      - (1 - p)*omega*E_T - eps_vaccine*L_s - eps_progress*L_s - d*L_s
      - into_I - pi*I_T - d_T*I_T - d*I_T
      - into_R - theta*R - d*R
  positivity:
    kind: theorem
    location: Positivity
    statement: No compartment that starts at 0 or above goes below 0.
    note: We read the paper's positive as not negative, since it allows a start without infection.
  positivity-proof:
    kind: conclusion
    location: Positivity, steps 1 to 6
    statement: Each equation X′ = g − kX is solved by exp(∫k) times the integral of g exp(−∫k).
    cause: proof-exponents
    note: The initial value is also left out. The right solution is not negative either, so the argument survives.
  total:
    kind: formula
    location: Boundedness
    statement: The total population changes by recruitment less natural and TB deaths.
    printed: Lambda - d*N - d_T*I_T
  total-capped:
    kind: conclusion
    location: Boundedness
    statement: The total population grows no faster than Λ − dN.
  bound-constant:
    kind: conclusion
    location: Boundedness
    statement: With `c` equal to `-d*log(Lambda - d*N0)`, the intermediate bound `(Lambda - exp(-(t + c)/d))/d` starts at `N0`.
  bound:
    kind: formula
    location: Boundedness
    statement: The upper bound on N(t).
    printed: Lambda/d*(1 - exp(-t/d)) + N0*exp(-t/d)
    cause: bound-exponent
    note: It has `exp(-t/d)` for `exp(-d*t)`. The paper's own initial state breaks the printed bound at t = 1. Starts below `Lambda/d` obey it with Table 1.
  bounded:
    kind: theorem
    location: Boundedness
    statement: Solutions that start in the region `Omega1` stay in it.
    note: The paper's own initial state lies outside that region.

  disease-free:
    kind: matrix
    location: Disease free equilibrium point
    statement: The disease-free state is (Λ/d, 0, 0, 0, 0, 0).
    printed: [Lambda/d, 0, 0, 0, 0, 0]
    note: The two stability theorems repeat it with one 0 fewer.
  F:
    kind: matrix
    location: Basic reproduction number
    statement: The matrix F of new infections.
    printed: [[0, 0, 0, beta1*Lambda/(d*N), 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0]]
  V:
    kind: matrix
    location: Basic reproduction number
    statement: The matrix V of transfers.
    printed:
      - [k_E, 0, 0, 0, 0]
      - [-p*omega, k_f, 0, 0, 0]
      - [-(1 - p)*omega, 0, k_s, 0, 0]
      - [0, -alpha, -eps_progress, k_I, -theta]
      - [0, -rho, -eps_vaccine, -pi, k_R]
  V-inverse:
    kind: matrix
    location: Basic reproduction number
    statement: The first three rows of V⁻¹.
    printed:
      - [1/k_E, 0, 0, 0, 0]
      - [p*omega/(k_E*k_f), 1/k_f, 0, 0, 0]
      - [(1 - p)*omega/(k_E*k_s), 0, 1/k_s, 0, 0]
  m1:
    kind: formula
    location: Basic reproduction number
    statement: Entry `m1` of V⁻¹.
    printed: p*omega*(alpha*(omega + d) + rho*theta)/(k_E*k_f*D) + (1 - p)*omega*slow/(k_E*k_s*D)
    cause: inverse-letter
    note: It has `alpha*(omega + d)` for `alpha*(theta + d)`.
  m2: {kind: formula, location: Basic reproduction number, statement: Entry `m2` of V⁻¹., printed: fast/(k_f*D)}
  m3: {kind: formula, location: Basic reproduction number, statement: Entry `m3` of V⁻¹., printed: slow/(k_s*D)}
  m4: {kind: formula, location: Basic reproduction number, statement: Entry `m4` of V⁻¹., printed: k_R/D}
  m5:
    kind: formula
    location: Basic reproduction number
    statement: Entry `m5` of V⁻¹.
    printed: D/(alpha*pi - rho*k_I)
    damaged: In our copy this fraction seems to be made of pieces from two lines, its own denominator over a numerator meant for `m7`.
    note: The entry is `theta/D`.
  m6:
    kind: formula
    location: Basic reproduction number
    statement: Entry `m6` of V⁻¹.
    printed: >
      p*omega*(alpha*pi - rho*k_I)/(k_E*k_f*D)
      + (1 - p)*omega*(eps_progress*pi - eps_vaccine*k_I)/(k_E*k_s*D)
    cause: inverse-signs
    note: The two minus signs before `k_I` should be plus signs.
  m7:
    kind: formula
    location: Basic reproduction number
    statement: Entry `m7` of V⁻¹.
    printed: pi/D
    damaged: In our copy this repeats `m9` from the line below, and a numerator meant for it has strayed into `m5`.
    note: The entry is `(alpha*pi + rho*k_I)/(k_f*D)`.
  m8:
    kind: formula
    location: Basic reproduction number
    statement: Entry `m8` of V⁻¹.
    printed: (eps_progress*pi - eps_vaccine*k_I)/(k_s*D)
    cause: inverse-signs
    note: The minus sign should be a plus sign.
  m9: {kind: formula, location: Basic reproduction number, statement: Entry `m9` of V⁻¹., printed: pi/D}
  m10: {kind: formula, location: Basic reproduction number, statement: Entry `m10` of V⁻¹., printed: k_I/D}
  r0-formula:
    kind: formula
    location: Abstract and Basic reproduction number
    statement: The formula for R0, with N at its disease-free value Λ/d.
    printed: (p*omega*beta1*Lambda*k_s*fast + (1 - p)*omega*beta1*Lambda*k_f*slow)/(d*N*k_E*k_f*k_s*D)
  r0-formula-short:
    kind: formula
    location: Estimation of R0
    statement: The formula for R0 once Λ/(dN) has cancelled.
    printed: (p*omega*beta1*k_s*fast + (1 - p)*omega*beta1*k_f*slow)/(k_E*k_f*k_s*D)
  r0-parameters:
    kind: number
    location: Abstract
    statement: The number of parameters in the formula for R0.
    printed: 13
    note: That counts Λ and N, which cancel and leave 11.

  jacobian-free:
    kind: matrix
    location: Local stability of E0
    statement: The Jacobian at the disease-free state.
    printed:
      - [-d, 0, 0, 0, -beta1*Lambda/(d*N), 0]
      - [0, -k_E, 0, 0, beta1*Lambda/(d*N), 0]
      - [0, p*omega, -k_f, 0, 0, 0]
      - [0, (1 - p)*omega, 0, -k_s, 0, 0]
      - [0, 0, alpha, eps_progress, -k_I, theta]
      - [0, 0, rho, eps_vaccine, pi, -k_R]
  characteristic-free:
    kind: matrix
    location: Local stability of E0
    statement: The matrix J − λI at the disease-free state.
    printed:
      - [-d - lambda, 0, 0, 0, -beta1*Lambda/(d*N), 0]
      - [0, -k_E - lambda, 0, 0, beta1*Lambda/(d*N), 0]
      - [0, p*omega, -k_f - lambda, 0, 0, 0]
      - [0, (1 - p)*omega, 0, -k_s - lambda, 0, 0]
      - [0, 0, alpha, eps_progress, -k_I - lambda, theta]
      - [0, 0, rho, eps_vaccine, pi, -k_R - lambda]
  free-local:
    kind: theorem
    location: Local stability of E0
    statement: The disease-free state is locally stable if R0 < 1 and unstable if R0 > 1.
  free-minimum:
    kind: conclusion
    location: Global stability of E0
    statement: The first Lyapunov function is smallest at the disease-free state, where it is 0.
  free-derivative:
    kind: formula
    location: Global stability of E0
    statement: The derivative of the first Lyapunov function is `L1` − `L2`.
    printed: free_L1 - free_L2
    note: The theorem repeats `L1` with a Latin a for one α.
  free-signs:
    kind: conclusion
    location: Global stability of E0
    statement: Both `L1` and `L2` of the first Lyapunov function are positive.
    cause: positive-parts
  free-global:
    kind: theorem
    location: Global stability of E0, theorem
    statement: The disease-free state is globally stable if `L1` > `L2`.
    cause: reversed-inequality
    note: The proof has the inequality the right way round.
  free-global-proof:
    kind: theorem
    location: Global stability of E0, proof
    statement: The disease-free state is globally stable if `L1` < `L2`.
    note: With Table 1 some states break this condition. Another Lyapunov function shows that R0 < 1 is enough.

  two-equilibria:
    kind: theorem
    location: Abstract
    statement: There are two equilibria, one disease-free and one endemic.
  endemic-S: {kind: formula, location: Endemic equilibrium, statement: The endemic value of `S`., printed: Lambda/(d*R0), note: &implicit "The formula is implicit: the paper's R0 contains N, which takes its endemic value here."}
  endemic-E_T: {kind: formula, location: Endemic equilibrium, statement: The endemic value of `E_T`., printed: Lambda/k_E*excess, note: *implicit}
  endemic-L_f: {kind: formula, location: Endemic equilibrium, statement: The endemic value of `L_f`., printed: p*omega*Lambda/(k_E*k_f)*excess, note: *implicit}
  endemic-L_s: {kind: formula, location: Endemic equilibrium, statement: The endemic value of `L_s`., printed: (1 - p)*omega*Lambda/(k_E*k_s)*excess, note: *implicit}
  endemic-I_T: {kind: formula, location: Endemic equilibrium, statement: The endemic value of `I_T`., printed: d*N*R0/beta1*excess, note: *implicit}
  endemic-R:
    kind: formula
    location: Endemic equilibrium
    statement: The endemic value of `R`.
    printed: >
      Lambda/k_E*(p*omega*Lambda/(k_E*k_f) + (1 - p)*omega*Lambda/(k_E*k_s)
      + pi*d*N*R0/(beta1*Lambda))*excess
    cause: recovered-formula
    note: >
      It amounts to `(Lambda*L_f_star + Lambda*L_s_star + pi*I_T_star)/(omega + d)`, where the equations give
      `(rho*L_f_star + eps_vaccine*L_s_star + pi*I_T_star)/(theta + d)`.
  jacobian-endemic:
    kind: matrix
    location: Local stability of the endemic state
    statement: The Jacobian at the endemic state.
    printed:
      - [-d*R0*excess - d, 0, 0, 0, -beta1*Lambda/(d*N*R0), 0]
      - [d*R0*excess, -k_E, 0, 0, beta1*Lambda/(d*N*R0), 0]
      - [0, p*omega, -k_f, 0, 0, 0]
      - [0, (1 - p)*omega, 0, -k_s, 0, 0]
      - [0, 0, alpha, eps_progress, -k_I, theta]
      - [0, 0, rho, eps_vaccine, pi, -k_R]
    cause: constant-total
    note: Here `R_N` is the paper's R0 with the endemic N in it. The matrix is right if N is held constant, which the paper does not say.
  characteristic-endemic:
    kind: matrix
    location: Local stability of the endemic state
    statement: The Jacobian at the endemic state, with λ taken from its diagonal.
    printed:
      - [-d*R0*excess - d - lambda, 0, 0, 0, -beta1*Lambda/(d*N*R0), 0]
      - [d*R0*excess, -k_E - lambda, 0, 0, beta1*Lambda/(d*N*R0), 0]
      - [0, p*omega, -k_f - lambda, 0, 0, 0]
      - [0, (1 - p)*omega, 0, -k_s - lambda, 0, 0]
      - [0, 0, alpha, eps_progress, -k_I - lambda, theta]
      - [0, 0, rho, eps_vaccine, pi, -k_R - lambda]
    note: It follows from the printed Jacobian, and so holds N constant too.
  endemic-local:
    kind: theorem
    location: Local stability of the endemic state
    statement: The endemic state is locally stable if R0 > 1.
    note: The proof calls the roots negative. We read that as their real parts, since some are complex.
  endemic-minimum:
    kind: conclusion
    location: Global stability of the endemic state
    statement: The second Lyapunov function is smallest at the endemic state.
  endemic-derivative:
    kind: formula
    location: Global stability of the endemic state
    statement: The derivative of the second Lyapunov function is `L1` − `L2`.
    printed: endemic_L1 - endemic_L2
  endemic-signs:
    kind: conclusion
    location: Global stability of the endemic state
    statement: Both `L1` and `L2` of the second Lyapunov function are positive.
    cause: positive-parts
  endemic-global:
    kind: theorem
    location: Global stability of the endemic state
    statement: The endemic state is globally stable if `L1` < `L2`.
    note: The theorem's inequality is garbled in our text, so we take the proof's.

  input-population:
    kind: number
    location: Numerical simulations
    statement: The initial compartments add up to N.
    printed: 107534882
  input-recruitment:
    kind: number
    location: Numerical simulations
    statement: Recruitment Λ is dN.
    printed: 44897.96
    cause: recruitment
    note: R0 and its threshold do not depend on it.
  input-Lambda:
    kind: number
    location: Table 1
    statement: Table 1's recruitment, which the text says is dN.
    printed: 44898
    cause: recruitment
    note: The table rounds the value in the text correctly.
  input-omega:
    kind: number
    location: Table 1
    statement: ω is one over the mean incubation period.
    printed: 0.166667
  input-alpha:
    kind: number
    location: Table 1
    statement: α is one over the mean of 15 and 365.
    printed: 0.0052632
  input-eps_progress:
    kind: number
    location: Table 1
    statement: The rate of slow progression is 1/(5·365 + 10·365).
    printed: 0.000365297
  yearly-alpha:
    kind: number
    location: Table 1 and Estimation of R0
    statement: The rate of fast progression, as R0 uses it beside rates per year.
    printed: 0.0052632
    cause: daily-rates
    since: 1.0.0
    note: Table 1 gives no unit, but the 15 and 365 behind it are days. Converted, it exceeds the rate of relapse, and vaccinating the fast latent lowers R0.
  yearly-eps_progress:
    kind: number
    location: Table 1 and Estimation of R0
    statement: The rate of slow progression, as R0 uses it beside rates per year.
    printed: 0.000365297
    cause: daily-rates
    since: 1.0.0
    note: Table 1 gives no unit, but turns 5 and 10 years into days. Converted, it exceeds the rate of relapse, and vaccinating the slow latent lowers R0.
  r0:
    kind: number
    location: Abstract, Estimation of R0 and Conclusions
    statement: The value of R0.
    printed: 1.6684
    headline: R0
    note: The contact rate was solved from this very number, so the threshold is the independent evidence.
  spreads:
    kind: conclusion
    location: Abstract and Conclusions
    statement: TB spreads; the disease-free state is unstable and the endemic one stable.
  threshold:
    kind: number
    location: Figure 3 and Conclusions
    statement: R0 = 1 at this value of `beta1`.
    printed: 0.510082
    headline: threshold β1
  fig2-crossing: {kind: number, location: Figure 2, statement: R0 crosses 1 at this `beta1`., printed: 0.51008}
  fig2-slope: {kind: figure, location: Figure 2, statement: R0 rises with `beta1`.}
  fig3-crossing:
    kind: number
    location: Figure 3
    statement: R0 crosses 1 at this ω.
    printed: 0.1666632
    given: &stated {beta1: {value: 0.510082, rounded: true}}
  fig3-crossing-again:
    kind: number
    location: Discussion of Figure 3
    statement: Keeping ω below this value keeps R0 below 1.
    printed: 0.06614
    note: We recompute how far up to this value R0 stays below 1. The bound is safe, and stricter than Figure 3 needs.
    given: *stated
  fig3-slope: {kind: figure, location: Figure 3, statement: R0 rises with ω.}
  fig4-crossing:
    kind: number
    location: Figure 4
    statement: R0 crosses 1 at this ρ.
    printed: 0.98339
    given: &carried {beta1: {value: 0.510082, rounded: true, origin: assumed}}  # named for Figure 3 only
    note: &another Another contact rate gives the printed crossing, as the notebook shows.
  fig4-slope: {kind: figure, location: Figure 4, statement: R0 rises with ρ., note: It falls once the two daily rates are converted to years.}
  fig4-shape:
    kind: figure
    location: Discussion of Figure 4
    statement: The effect of ρ on R0 is quadratic and indirect, in that more people are vaccinated, so more relapse and R0 rises.
    note: The authors saw this mechanism themselves.
  fig5-crossing: {kind: number, location: Figure 5, statement: R0 crosses 1 at this α., printed: 1.77032, given: *carried, note: *another}
  fig5-slope: {kind: figure, location: Figure 5, statement: R0 rises with α.}
  fig6-crossing:
    kind: number
    location: Figure 6
    statement: R0 crosses 1 at this rate of slow progression.
    printed: 0.00033
    given: *carried
    note: R0 hardly depends on this rate, so the rounding allows ten times the value itself, and the agreement is very weak evidence.
  fig6-slope: {kind: figure, location: Figure 6, statement: R0 falls as slow progression speeds up., cause: slow-leavers, note: The paper's Table 2 has it rising too.}
  fig7-crossing: {kind: number, location: Figure 7, statement: R0 crosses 1 at this rate of vaccinating the slow latent., printed: 3.27134, given: *carried, note: *another}
  fig7-slope: {kind: figure, location: Figure 7, statement: R0 falls as the slow latent are vaccinated faster., cause: slow-leavers, note: It does fall once the two daily rates are converted to years.}
  immunity-levels:
    kind: conclusion
    location: Discussion of Figures 4 and 7
    statement: The vaccinated slow latent gain high immunity, and the vaccinated fast latent lower immunity.
    cause: two-immunities
    since: 1.0.0
  fig8-crossing: {kind: number, location: Figure 8, statement: R0 crosses 1 at this π., printed: 0.25039, given: *carried, note: *another}
  fig8-slope: {kind: figure, location: Figure 8, statement: R0 falls as π rises.}
  fig9-crossing: {kind: number, location: Figure 9, statement: R0 crosses 1 at this θ., printed: 2.75370, given: *carried, note: *another}
  fig9-slope: {kind: figure, location: Figure 9, statement: R0 rises with θ.}

  index-beta1: {kind: number, location: Table 2, statement: The sensitivity index of `beta1`., printed: +1}
  index-omega: {kind: number, location: Table 2, statement: The sensitivity index of ω., printed: +0.078949381}
  index-rho: {kind: number, location: Table 2, statement: The sensitivity index of ρ., printed: +0.000149635, cause: index-digits}
  index-alpha: {kind: number, location: Table 2, statement: The sensitivity index of α., printed: +0.0000101530467, cause: index-digits}
  index-eps_progress: {kind: number, location: Table 2, statement: The sensitivity index of slow progression., printed: +0.000092649909, cause: progression-index, note: &order We take the two epsilons in the order of Table 1. The other order fits no better.}
  index-eps_vaccine: {kind: number, location: Table 2, statement: The sensitivity index of vaccinating the slow latent., printed: -0.549619131, cause: slow-leavers, note: *order}
  index-pi: {kind: number, location: Table 2, statement: The sensitivity index of π., printed: -0.091265923}
  index-theta: {kind: number, location: Table 2, statement: The sensitivity index of θ., printed: +0.9998864, cause: relapse-index, note: The printed index is close to that of the numerator of R0 alone.}
  index-d_T: {kind: number, location: Table 2, statement: The sensitivity index of `d_T`., printed: -0.873095459}
  most-sensitive: {kind: conclusion, location: Abstract, statement: R0 is most sensitive to `beta1`.}
  influence:
    kind: conclusion
    location: Abstract
    statement: Both vaccination rates, θ and `beta1` influence R0.
  cut-contacts:
    kind: conclusion
    location: Discussion and Conclusions
    statement: Keeping `beta1` below 0.510082 controls TB.
  vaccinate-fast:
    kind: conclusion
    location: Conclusions
    statement: Vaccinating the fast latent is not important for controlling TB.
    note: With the two daily rates converted to years it lowers R0, but only a little.
  vaccinate-slow:
    kind: conclusion
    location: Discussion of Figure 7
    statement: Vaccinating the slow latent fast enough brings R0 below 1.
    cause: slow-leavers
    note: >
      With the two daily rates converted to years the advice points the right way, but the gain is small. The paper's closing
      sentence can be read as calling this vaccination unimportant, which would be right.
