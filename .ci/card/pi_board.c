// SPDX-License-Identifier: GPL-2.0
// Makes the stand-in pass for a Raspberry Pi 4: the two files of the device tree that name the board.
// A module, and not a mount, so that every service sees them in its own /proc, with its unit as shipped.
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>

static int show_model(struct seq_file *file, void *unused)
{
    static const char model[] = "Raspberry Pi 4 Model B Rev 1.4";
    return seq_write(file, model, sizeof model);
}

static int show_revision(struct seq_file *file, void *unused)
{
    const __be32 revision = cpu_to_be32(0xb03114);
    return seq_write(file, &revision, sizeof revision);
}

static int __init add_device_tree(void)
{
    struct proc_dir_entry *tree = proc_mkdir("device-tree", NULL);
    proc_create_single("model", 0444, tree, show_model);
    proc_create_single("linux,revision", 0444, proc_mkdir("system", tree), show_revision);
    return 0;
}

module_init(add_device_tree);
MODULE_DESCRIPTION("Names a Raspberry Pi 4 in /proc/device-tree");
MODULE_LICENSE("GPL");
