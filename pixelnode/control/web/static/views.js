// The views, in the order of the top bar. When NAME is first opened, the page loads NAME/NAME.css and shows the
// default export of NAME/NAME.js. `icon` is an SVG path in a square of 20. Each of `tabs` has a Pane in the view.

export const VIEWS = [
  { name: "outputs", title: "Outputs", icon: "M3 5h1m5.5 0h1M16 5h1M3 10h1m5.5 0h1M16 10h1M3 15h1m5.5 0h1M16 15h1" },
  { name: "looks", title: "Looks", icon: "M7.5 5a5 5 0 1 0 .01 0zM12.5 5a5 5 0 1 0 .01 0z" },
  { name: "shows", title: "Shows", icon: "M6 3.5l10 6.5-10 6.5z", tabs: { playlists: "Playlists", schedule: "Schedule", files: "Files" } },
  { name: "inputs", title: "Inputs", icon: "M2 10h10M8.5 6.5L12 10l-3.5 3.5M12 3.5h5v13h-5" },
  { name: "nodes", title: "Nodes", icon: "M7.5 2.5h5v5h-5zM2 12.5h5v5H2zM13 12.5h5v5h-5zM10 7.5V10M4.5 12.5V10h11v2.5" },
  { name: "settings", title: "Settings", icon: "M3 6h14M3 14h14M7 3.5v5M13 11.5v5" },
  { name: "config", title: "Config", icon: "M4.5 2.5h7l4 4v11h-11zM7.5 10h5M7.5 13.5h5", tabs: { yaml: "YAML", xlights: "xLights", fpp: "FPP", backup: "Backup", log: "Log" } },
  { name: "system", title: "System", icon: "M10 2.5v7M6 5a6.5 6.5 0 1 0 8 0" },
];
