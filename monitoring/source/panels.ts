/** The few kinds of panel and query that the dashboards are made of. */
import * as common from "@grafana/grafana-foundation-sdk/common";
import * as dashboards from "@grafana/grafana-foundation-sdk/dashboard";
import { DataqueryBuilder } from "@grafana/grafana-foundation-sdk/prometheus";
import * as stats from "@grafana/grafana-foundation-sdk/stat";
import * as timeseries from "@grafana/grafana-foundation-sdk/timeseries";

const SOURCE = { type: "prometheus", uid: "$datasource" };

/** `metric` is without the product's prefix, and may have a selector. */
export function rate(metric: string, by = "", window = "$__rate_interval"): string {
  return `sum by (${by}) (rate(rewardloop_${metric}[${window}]))`;
}

export function quantile(share: number, histogram: string, by: string, selector = ""): string {
  return `histogram_quantile(${share}, ${rate(`${histogram}_bucket${selector}`, `le, ${by}`)})`;
}

/** `queries` are by legend. */
export function lines(
  title: string,
  unit: string,
  queries: Record<string, string>,
  description = "",
): timeseries.PanelBuilder {
  const targets = Object.entries(queries).map(([legend, query], index) =>
    new DataqueryBuilder().expr(query).legendFormat(legend).refId("ABCDEFGH"[index]),
  );
  return new timeseries.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(SOURCE)
    .targets(targets)
    .unit(unit)
    .span(8)
    .height(8)
    .fillOpacity(8)
    .legend(
      new common.VizLegendOptionsBuilder()
        .showLegend(true)
        .displayMode(common.LegendDisplayMode.List)
        .placement(common.LegendPlacement.Bottom),
    )
    .tooltip(new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi));
}

export function figure(title: string, unit: string, query: string): stats.PanelBuilder {
  return new stats.PanelBuilder()
    .title(title)
    .datasource(SOURCE)
    .withTarget(new DataqueryBuilder().expr(query).instant().refId("A"))
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(["lastNotNull"]))
    .colorMode(common.BigValueColorMode.None)
    .unit(unit)
    .span(6)
    .height(4);
}

/** Where the reader's browser finds the verifier, which Prometheus cannot know. */
function verifierAddress(): dashboards.TextBoxVariableBuilder {
  const usual = "http://127.0.0.1:8103";
  return new dashboards.TextBoxVariableBuilder("verifier_url")
    .label("Verifier")
    .defaultValue(usual)
    .current({ text: usual, value: usual });
}

export function dashboard(
  name: string,
  panels: (timeseries.PanelBuilder | stats.PanelBuilder)[],
): dashboards.Dashboard {
  const builder = new dashboards.DashboardBuilder(`rewardloop: ${name}`)
    .uid(`rewardloop-${name}`)
    .tags(["rewardloop"])
    .refresh("5s")
    .time({ from: "now-30m", to: "now" })
    .tooltip(dashboards.DashboardCursorSync.Crosshair)
    .link(
      new dashboards.DashboardLinkBuilder("rewardloop")
        .type(dashboards.DashboardLinkType.Dashboards)
        .tags(["rewardloop"])
        .keepTime(true)
        .includeVars(true),
    )
    .link(
      new dashboards.DashboardLinkBuilder("Read the rollouts")
        .type(dashboards.DashboardLinkType.Link)
        // Without `raw`, Grafana may escape the address as it would a value in a query.
        .url(`$\{verifier_url:raw}/`)
        .tooltip("The verifier's journal")
        .targetBlank(true),
    )
    .withVariable(new dashboards.DatasourceVariableBuilder("datasource").label("Prometheus").type("prometheus"))
    .withVariable(verifierAddress());
  for (const [index, panel] of panels.entries()) builder.withPanel(panel.id(index + 1));
  const built = builder.build();
  // The default hides the links in a menu.
  for (const link of built.links ?? []) delete link.placement;
  return built;
}
