/** Small graphs as other tools write them, each with the records that it holds. */

const END_NODES = ['1: {"id":1}', '2: {"id":2}', '3: {"id":3}'];

export const GRAPHML = `<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="berths" attr.type="int"><default>4</default></key>
<key id="d1" for="edge" attr.name="km" attr.type="double"/>
<key id="d2" for="node" attr.name="open" attr.type="boolean"/>
<graph edgedefault="undirected">
<edge source="g" target="t"><data key="d1">3</data></edge>
<node id="g"><data key="d0">12</data><data key="d2">True</data></node>
<node id="t"/>
</graph></graphml>`;

const GEXF = `<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">
<attributes class="node"><attribute id="0" title="berths" type="integer"><default>4</default></attribute>
<attribute id="1" title="tags" type="liststring"/></attributes>
<nodes><node id="g" label="Gull &amp; haven"><attvalues><attvalue for="0" value="12"/><attvalue for="1" value="[a, b]"/></attvalues></node>
<node id="t"/></nodes>
<edges><edge id="0" source="g" target="t" weight="2"/></edges></graph></gexf>`;

type Sample = [what: string, files: Record<string, string>, records: string[], flags?: string];

export const SAMPLES: Sample[] = [
  [
    'a list with some weights',
    { g: '1 2 1.5\n2 3\n' },
    [...END_NODES, '1-EDGE->2 {"weight":1.5}', '2-EDGE->3 {}'],
  ],
  [
    'a list with times, kinds and remarks',
    { g: '1 2 7 MT # one\n2 3 8 RT\n' },
    [
      ...END_NODES,
      '1-EDGE->2 {"column3":7,"column4":"MT"}',
      '2-EDGE->3 {"column3":8,"column4":"RT"}',
    ],
  ],
  [
    'a list of hashtags',
    { g: '#a #b {}\n' },
    ['#a: {"id":"#a"}', '#b: {"id":"#b"}', '#a-EDGE->#b {}'],
  ],
  [
    'a Matrix Market file',
    { g: '%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n' },
    [...END_NODES, '1-EDGE->2 {}', '2-EDGE->3 {}'],
  ],
  [
    "R's table of edges",
    { 'e.csv': '"","from","to"\n"1",1,2\n"2",2,3\n' },
    [...END_NODES, '1-EDGE->2 {}', '2-EDGE->3 {}'],
  ],
  [
    'a table of numbers under a # sign',
    { 'n.csv': '#,score\n1,50\n' },
    ['undefined:P {"#":1,"score":50}'],
    '--label P',
  ],
  [
    'GraphML with a key twice',
    {
      g: '<graphml><graph><node id="a"><data key="n">x</data><data key="n">y</data></node></graph></graphml>',
    },
    ['a: {"n":["x","y"],"id":"a"}'],
  ],
  [
    "SNAP's edge list",
    { 'g.txt': '# Directed graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n' },
    [...END_NODES, '1-EDGE->2 {}', '2-EDGE->3 {}'],
  ],
  [
    "NetworkX's weighted edge list",
    { 'g.edges': 'a b 1.5\nb a 2.0\n' },
    ['a: {"id":"a"}', 'b: {"id":"b"}', 'a-EDGE->b {"weight":1.5}', 'b-EDGE->a {"weight":2.0}'],
  ],
  [
    "NetworkX's edge list with attributes",
    { g: `1 2 {'w': 1, 'via': "it's", 'ok': True, 'at': [1.0, None]}\n2 3 {}\n` },
    [...END_NODES, `1-EDGE->2 {"w":1,"via":"it's","ok":true,"at":[1.0,null]}`, '2-EDGE->3 {}'],
  ],
  [
    'a table of edges alone',
    { 'e.csv': 'SOURCE,TARGET,Type,Weight\n1,2,Undirected,2\n2,3,Directed,1\n' },
    [
      ...END_NODES,
      '1-EDGE->2 {"type":"Undirected","weight":2}',
      '2-EDGE->3 {"type":"Directed","weight":1}',
    ],
  ],
  [
    "Gephi's pair of tables",
    { 'e.csv': 'Source,Target\ng,t\n', 'n.csv': 'Id,Label\ng,Gullhaven\nt,Tarwick\n' },
    ['g: {"id":"g","label":"Gullhaven"}', 't: {"id":"t","label":"Tarwick"}', 'g-EDGE->t {}'],
  ],
  [
    'GraphML with types and defaults',
    { 'g.xml': GRAPHML },
    ['g: {"berths":12,"open":true,"id":"g"}', 't: {"berths":4,"id":"t"}', 'g-EDGE->t {"km":3.0}'],
  ],
  [
    "TinkerPop's GraphML",
    {
      'g.graphml':
        '<graphml><key id="labelV" for="node" attr.name="labelV"/><key id="labelE" for="edge" attr.name="labelE"/><graph>' +
        '<node id="1"><data key="labelV">harbour</data></node><edge id="2" source="1" target="1"><data key="labelE">route</data></edge></graph></graphml>',
    },
    ['1:harbour {"id":"1"}', '1-route->1 {}'],
  ],
  [
    "APOC's GraphML",
    {
      'g.graphml':
        '<graphml><key id="n" for="node" attr.name="n" attr.type="long" attr.list="long"/><graph>' +
        '<node id="n0" labels=":A:B"><data key="labels">:A:B</data><data key="n">[1,2]</data></node>' +
        '<edge source="n0" target="n0" label="R"><data key="label">R</data></edge></graph></graphml>',
    },
    ['n0:A:B {"n":[1,2],"id":"n0"}', 'n0-R->n0 {}'],
  ],
  [
    "yEd's GraphML",
    {
      'g.graphml':
        '<graphml xmlns:y="urn:y"><key id="d6" for="node" yfiles.type="nodegraphics"/><graph><node id="n0"><data key="d6">' +
        '<y:ShapeNode><y:NodeLabel>Tarwick<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node></graph></graphml>',
    },
    ['n0: {"label":"Tarwick","id":"n0"}'],
  ],
  [
    'GEXF',
    { 'g.gexf': GEXF },
    [
      'g: {"label":"Gull & haven","berths":12,"tags":["a","b"],"id":"g"}',
      't: {"berths":4,"id":"t"}',
      'g-EDGE->t {"weight":2.0}',
    ],
  ],
  [
    'node-link JSON',
    {
      'g.json':
        '{"directed": true, "multigraph": false, "graph": {}, "nodes": [{"label": "x", "id": 1}], "links": [{"w": 1.0, "source": 1, "target": 1}]}',
    },
    ['1: {"label":"x","id":1}', '1-EDGE->1 {"w":1.0}'],
  ],
  [
    "APOC's one table",
    {
      'g.csv':
        '"_id","_labels","name","_start","_end","_type","km"\n"0",":A:B","x",,,,\n,,,"0","0","R","3"\n',
    },
    ['0:A:B {"name":"x"}', '0-R->0 {"km":3}'],
  ],
  [
    "APOC's points, and a kind with capitals",
    {
      'g.json':
        '{"type":"Node","id":"0","labels":["A"],"properties":{"at":{"crs":"wgs-84","latitude":58.0,"longitude":7.5,"height":null}}}\n',
    },
    ['0:A {"at":{"$type":"Point","_value":"SRID=4326;POINT (7.5 58)"}}'],
  ],
  [
    'single quotes',
    { 'n.csv': "~id,name\n1,'Gull, haven''s'\n" },
    [`1: {"name":"Gull, haven's"}`],
    '--quotes single',
  ],
];
