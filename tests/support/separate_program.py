"""A single-bus day as one mixed-integer program in its textbook form. It shares no code with the product."""

import highspy


def least_cost(day: dict, gas_price: float, gas_max_mw: float) -> float | None:
    """`day` is a grid operator's file, with one heat site. None if the day has no plan."""
    steps, hours = range(day["horizon"]["steps"]), day["horizon"]["step_minutes"] / 60
    model, [site] = highspy.Highs(), day["heat_sites"]
    model.silent()
    power, heat, gas, cost = ([0.0 * model.addVariable(0, 0) for _ in steps] for _ in range(4))

    for unit in day["turbines"]:
        least, most, ramp = unit["p_min_mw"], unit["p_max_mw"], unit["ramp_mw_per_hour"] * hours
        scale = 1.108 if unit["fuel"]["basis"] == "lower" else 1
        was_on, before = int(unit["initially_on"]), unit.get("initial_mw", 0)
        for t in steps:
            on, start, p = (
                model.addBinary(),
                model.addBinary(),
                model.addVariable(0, most * unit["available"][t]),
            )
            model.addConstrs(p >= least * on, p <= most * on, on >= unit["must_run"][t], start >= on - was_on)
            model.addConstr(p - before <= ramp * was_on + max(ramp, least) * (1 - was_on))
            model.addConstr(before - p <= ramp * on + max(ramp, least) * (1 - on))
            gas[t] += scale * (unit["fuel"]["alpha"] * on + unit["fuel"]["beta"] * p)
            gas[t] += unit["start_fuel_mwh"] / hours * start
            cost[t] += hours * unit["running_cost"] * p + unit["start_cost"] * start
            power[t] += p
            heat[t] += unit["heat"]["per_mw"] * p
            was_on, before = on, p

    def store(keys, charge_max, discharge_max, gain=1.0, loss=1.0):
        level, flows = keys["initial_mwh"], []
        for _ in steps:
            charging, charge, discharge = model.addBinary(), model.addVariable(), model.addVariable()
            model.addConstrs(charge <= charge_max * charging, discharge <= discharge_max * (1 - charging))
            level = level * (1 - keys["loss_per_hour"]) ** hours + hours * (
                gain * charge - discharge * (1 / loss)
            )
            model.addConstrs(level >= 0, level <= keys["capacity_mwh"])
            flows.append((charge, discharge))
        model.addConstr(level >= keys["initial_mwh"])
        return enumerate(flows)

    for unit in day["batteries"]:
        rates = (
            unit[key]
            for key in ("charge_max_mw", "discharge_max_mw", "charge_efficiency", "discharge_efficiency")
        )
        for t, (charge, discharge) in store(unit, *rates):
            power[t] += discharge - charge
            cost[t] += hours * unit["wear_cost"] * discharge
    for t, (charge, discharge) in store(site["store"], site["store"]["max_mw"], site["store"]["max_mw"]):
        heat[t] += discharge - charge

    for t in steps:
        for boiler in site["boilers"]:
            given = model.addVariable(0, boiler["max_mw"])
            heat[t] += given
            gas[t] += given * (1 / boiler["efficiency"])
        for pump in site["heat_pumps"]:
            given = model.addVariable(0, pump["max_mw"])
            heat[t] += given
            power[t] -= given * (1 / pump["cop"][t])
        bought, sold = model.addVariable(), model.addVariable()
        vented = model.addVariable(0, model.inf if site["dump"] else 0)
        model.addConstr(power[t] + bought - sold == day["loads"][0]["p_mw"] * day["profiles"]["load"][t])
        model.addConstr(heat[t] - vented == site["demand_mw"] * day["profiles"]["cold"][t])
        model.addConstr(gas[t] <= gas_max_mw)
        trade = day["exchange"]["buy_price"][t] * bought - day["exchange"]["sell_price"][t] * sold
        cost[t] += hours * (trade + gas_price * gas[t])
    model.setOptionValue("mip_rel_gap", 1e-7)
    model.minimize(model.qsum(cost))
    is_solved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue() if is_solved else None
