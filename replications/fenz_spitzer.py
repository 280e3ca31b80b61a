"""Fenz and Spitzer (2006)."""

import pandas as pd

from bayesgap import evaluation
from bayesgap.charts.style import BLUE, INK, RED, legend_below, mark_zero, new_chart, tidy, years
from replications.pages import beside, by_period, printed, summary, text

INDICATORS = {"beta1": "confidence", "beta2": "labour market", "beta3": "exchange rate"}
PANDEMIC = pd.period_range("2020Q1", "2021Q2", freq="Q")
OTHERS = {"Austria": "nowcast-austria", "Euro area": "nowcast-euro-area", "US": "nowcast-us"}
STUDIES = tuple(OTHERS.values())


def exhibits(out):
    paper, run = printed("fenz_spitzer"), out / "nowcast-austria" / "named"
    record = summary(run)
    ours = pd.DataFrame(record["parameters"]).T.rename(INDICATORS).astype(float).eval("t = estimate / se")
    ours.loc["R²", "estimate"] = record["r_squared"]
    yield "table 1", beside(ours, paper["1"])

    forecasts = by_period(run / "forecasts.csv")
    calm = forecasts.assign(outcome=forecasts["outcome"].mask(forecasts.index.isin(PANDEMIC)))
    for table in ("2", "3"):
        columns = beside(accuracy(calm), paper[table]).add_prefix("h = ")
        yield f"table {table}", columns.join(accuracy(forecasts).add_prefix("With the pandemic, h = "))

    rows = {}
    for economy, study in OTHERS.items():
        scores = pd.read_csv(out / study / "selected" / "evaluation.csv", index_col=["sample", "horizon", "forecast"])
        for (sample, horizon), each in scores.groupby(level=[0, 1]):
            each = each.droplevel([0, 1])
            rows[f"{economy}, {sample}, h = {horizon}"] = {
                "Quarters": text(each.loc["model", "n"], 0),
                **each["rmse"].add_prefix("RMSE, "),
                **each["dm_squared"].drop("model").add_prefix("p-value against "),
            }
    yield "selected", pd.DataFrame(rows).T
    yield "months", chart(by_period(run / "quarter_on_quarter.csv", "M").loc[:"2019", "quarter_on_quarter"])
    yield "monthly-forecasts", forecasts_chart(by_period(run / "monthly_forecasts.csv", "M"), forecasts)
    yield "forecasts", run / "evaluation.png"


def accuracy(forecasts):
    """The pooled errors are ordered by quarter, so that four in a row can overlap."""
    samples = {str(horizon): (forecasts[forecasts["horizon"] == horizon], horizon) for horizon in (1, 2)}
    samples["1 and 2"] = forecasts.sort_index(kind="stable"), 4
    columns = {}
    for name, (made, overlap) in samples.items():
        errors = {each: (made["outcome"] - made[each]).to_numpy() for each in ("model", "arima", "naive")}
        column = columns[name] = {}
        for label, size in (("RMSE", evaluation.rmse), ("MAE", evaluation.mae)):
            column |= {f"{each} {label}": size(own) for each, own in errors.items()}
            column |= {f"{each} {label} gain": 1 - size(errors["model"]) / size(own) for each, own in errors.items()}
        for rival in ("arima", "naive"):
            pair = errors["model"], errors[rival]
            for loss, power in (("squared", 2), ("absolute", 1)):
                test = evaluation.diebold_mariano(*pair, overlap, power=power, window="bartlett")
                column[f"{rival} Diebold-Mariano {loss}"] = test.p_value
                column[f"{rival} Wilcoxon {loss}"] = evaluation.wilcoxon(*pair, power=power).p_value
            column[f"{rival} encompassing"] = evaluation.encompassing(*pair, overlap, window="bartlett").p_value
    return pd.DataFrame(columns)


def chart(growth):
    figure, published = new_chart(9, 3.6), growth[growth.index.month % 3 == 0]
    ax = figure.subplots()
    ax.plot(years(growth.index), growth, color=BLUE, linewidth=1)
    ax.plot(years(published.index), published, "o", color=INK, markersize=3)
    tidy(ax, "Austrian GDP, three months on the three before, percent")
    mark_zero(ax)
    return figure


def forecasts_chart(months, quarters):
    """Before the pandemic, which would dwarf all else."""
    ax = (figure := new_chart(9, 3.6)).subplots()
    for horizon, label, colour in ((1, "One quarter ahead", BLUE), (2, "Two quarters ahead", RED)):
        made = months.loc[months["horizon"] == horizon, "model"].loc[:"2019"]
        ax.plot(years(made.index), made, color=colour, linewidth=1, label=label)
    published = quarters.loc[quarters["horizon"] == 1, "outcome"].loc[:"2019"]
    ax.plot(years(published.index.asfreq("M")), published, "o", color=INK, markersize=3, label="Published")
    tidy(ax, "Forecasts of Austrian GDP, three months on the three before, percent")
    mark_zero(ax)
    legend_below(ax)
    return figure
