import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { TLS_METRICS } from '../../src/server/http/monitoring/metric-table.js';
import { startCluster } from '../support/fixtures.js';
import { ROOT } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { DEPLOY, output, readDeployed } from './support.js';

const ALERTS = parse(readDeployed('prometheus/alerts.yml')).groups[0].rules;
const PANEL_QUERIES = JSON.parse(readDeployed('grafana/dashboard.json')).panels.flatMap(
  ({ targets }) => targets.map(({ expr }) => expr),
);

function promtool(line: string, files: Record<string, string>) {
  const folder = scratchDirectory();
  cpSync(join(ROOT, 'deploy/prometheus'), folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return output(['promtool', ...line.split(' ')], { cwd: folder });
}

test(
  'promtool accepts the metrics, which have all that the alerts and the dashboard ask for',
  DEPLOY,
  async () => {
    const cluster = await startCluster();
    const nodes = await cluster.roles();
    await nodes[0].rows('CREATE ()');
    const texts = await Promise.all(nodes.map(async (node) => (await node.get('/metrics')).text));
    for (const input of texts) await output(['promtool', 'check', 'metrics'], { input });
    const served = [
      ...texts[0].match(/^graphdb_\w+/gm)!,
      ...Object.keys(TLS_METRICS).map((name) => `graphdb_${name}`),
    ];
    const asked = [...ALERTS.map(({ expr }) => expr), ...PANEL_QUERIES]
      .join()
      .match(/graphdb_\w+/g)!;
    expect(asked.filter((name) => !served.includes(name))).toEqual([]);
  },
);

test(
  "promtool accepts the configuration, its alert rules and the dashboard's queries",
  DEPLOY,
  async () => {
    expect(await promtool('check config prometheus.yml', { 'graphdb-token': 'x' })).toContain(
      `${ALERTS.length} rules found`,
    );
    const rules = PANEL_QUERIES.map((query, i) => ({
      record: `panel:${i}`,
      expr: query.replaceAll('$__rate_interval', '1m'),
    }));
    await promtool('check rules panels.yml', {
      'panels.yml': stringify({ groups: [{ name: 'panels', rules }] }),
    });
  },
);

test('each alert fires on its own trouble, and none on a healthy cluster', DEPLOY, async () => {
  const healthy = {
    'up{job="graphdb",instance="a"}': '1x30',
    'graphdb_is_leader{job="graphdb",instance="a"}': '1x30',
    'graphdb_has_leader{job="graphdb",instance="b"}': '1x30',
    'graphdb_elections_total{job="graphdb"}': '1x30',
    'graphdb_follower_lag_entries{peer="b"}': '5x30',
    'graphdb_wal_sync_duration_seconds_bucket{le="0.01"}': '0+100x30',
    'graphdb_wal_sync_duration_seconds_bucket{le="1"}': '0+100x30',
    'graphdb_wal_sync_duration_seconds_bucket{le="+Inf"}': '0+100x30',
    graphdb_http_requests_total: '0+1000x30',
    graphdb_http_server_errors_total: '0+1x30',
    graphdb_auth_failures_total: '0+1x30',
    graphdb_store_damaged: '0x30',
    graphdb_store_damage_found_total: '0x30',
    graphdb_scrub_bytes_total: '1+100x30',
    graphdb_wal_archive_lag_seconds: '4x30',
    graphdb_change_archive_lag_seconds: '0x30',
    graphdb_backup_overdue_seconds: '0x30',
    graphdb_tls_expiry_timestamp_seconds: '9000000x30',
  };
  const troubles = {
    GraphDbNodeDown: ['up', '0x30'],
    GraphDbNoLeader: ['is_leader', '0x30'],
    GraphDbNodeCutOff: ['has_leader', '0x30'],
    GraphDbStoreDamaged: ['store_damaged', '1x30'],
    GraphDbDamageFound: ['damage_found', '0+1x30'],
    GraphDbScrubStalled: ['scrub_bytes', '100x30'],
    GraphDbWalArchiveBehind: ['wal_archive', '0+60x30'],
    GraphDbChangeArchiveBehind: ['change_archive', '0+60x30'],
    GraphDbBackupOverdue: ['overdue', '4000x30'],
    GraphDbFrequentElections: ['elections', '0+1x30'],
    GraphDbFollowerBehind: ['follower_lag', '20000x30'],
    GraphDbSlowDisk: ['le="0.01"', '0x30'],
    GraphDbServerErrors: ['server_errors', '0+100x30'],
    GraphDbLoginFailures: ['auth', '0+60x30'],
    GraphDbCertificateExpiring: ['tls', '86400x30'],
  };
  expect(Object.keys(troubles)).toEqual(ALERTS.map(({ alert }) => alert));
  const tests = [['', ['nothing']], ...Object.entries(troubles)].map(([alert, [part, values]]) => ({
    interval: '1m',
    input_series: Object.entries(healthy).map(([series, usual]) => ({
      series,
      values: series.includes(part) ? values : usual,
    })),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: '25m',
        exp_samples: alert ? [{ labels: `{alertname="${alert}"}`, value: 1 }] : [],
      },
    ],
  }));
  await promtool('test rules tests.yml', {
    'tests.yml': stringify({ rule_files: ['alerts.yml'], tests }),
  });
});
